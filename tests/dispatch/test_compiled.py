import re
import shutil
import subprocess
import sys
from pathlib import Path

from cellworth import compiled

PACKAGE = Path(compiled.__file__).parent


def test_the_digest_covers_every_compiled_module_and_what_it_imports():
    sources = {path: path.read_text("utf-8") for path in PACKAGE.rglob("*.py")}
    assert [path.name for path, text in sources.items() if "from numba" in text] == ["compiled.py"]
    users = {path for path, text in sources.items() if "@compiled" in text}
    used = {
        PACKAGE / f"{module.replace('.', '/')}.py"
        for path in users
        for module in re.findall(r"^from cellworth\.(\S+) import", sources[path], re.M)
    }
    needed = {path for path in users | used if path.exists()} - {PACKAGE / "compiled.py"}
    assert needed == {PACKAGE / name for name in compiled.MODULES}


def test_a_change_in_a_callee_reaches_its_cached_caller(tmp_path):
    shutil.copy(compiled.__file__, tmp_path)
    for name in compiled.MODULES:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    head = "from compiled import compiled\n"
    caller = "from dispatch.pieces import inner\n@compiled\ndef outer(): return inner()\n"
    (tmp_path / "dispatch/kernel.py").write_text(head + caller)
    for value in (1, 22):
        callee = f"@compiled\ndef inner(): return {value}\n"
        (tmp_path / "dispatch/pieces.py").write_text(head + callee)
        command = [sys.executable, "-c", "from dispatch.kernel import outer; print(outer())"]
        assert int(subprocess.check_output(command, cwd=tmp_path)) == value
