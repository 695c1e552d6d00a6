"""Reading a YAML file of settings, strictly."""

from pathlib import Path
from typing import Any

import yaml

from cellworth.errors import InputError

MAX_BYTES = 1_000_000
MAX_VALUES = 200_000  # counted with aliases expanded


class _StrictLoader(yaml.SafeLoader):
    """Keys stay as typed (`NO`, `2024`, `on`), and a repeated key is an error, not an override."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        problem=f"'{key.value}' stands twice; keep one", problem_mark=key.start_mark
                    )
                seen.add(key.value)
                key.tag = "tag:yaml.org,2002:str"
        return super().construct_mapping(node, deep)


def read_yaml(path: Path) -> dict[str, Any]:
    """The file's top-level mapping. An empty file gives an empty one."""
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES:,} bytes, too large for settings.")
    try:
        content = _parse(_decoded(path.read_bytes()))
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(
            f"{path}{line}: {error.problem}. Mend the YAML there; indent with spaces."
        ) from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{path} cannot be read as YAML: {error}") from None
    if content is not None and not isinstance(content, dict):
        raise InputError(
            f"{path} must hold `key: value` lines. `cellworth init` writes an example."
        )
    return content or {}


def _decoded(content: bytes) -> str:
    if content[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return content.decode("utf-16")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252")


def _parse(text: str) -> Any:
    loader = _StrictLoader(text)
    root = loader.get_single_node()
    if root is None:
        return None
    _refuse_if_huge(root)
    return loader.construct_document(root)


def _refuse_if_huge(root: yaml.Node) -> None:
    waiting = [root]
    for _ in range(MAX_VALUES):
        if not waiting:
            return
        node = waiting.pop()
        if isinstance(node, yaml.MappingNode):
            waiting += [value for _, value in node.value]
        elif isinstance(node, yaml.SequenceNode):
            waiting += node.value
    raise ValueError(f"it expands to over {MAX_VALUES:,} values. Remove some aliases.")
