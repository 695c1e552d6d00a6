"""`cellworth init`."""

from importlib.resources import files

from cellworth.errors import InputError
from pipelines.terminal import say
from resources.files import write_text
from resources.home import Home


def packaged_config(name: str) -> str:
    return files(__package__).joinpath(f"{name}.yaml").read_text(encoding="utf-8")


def write_config(home: Home) -> None:
    template = packaged_config("template")
    if home.config_file.exists() and home.config_file.read_bytes() != template.encode():
        raise InputError(f"{home.config_file} exists and is kept. Move it away to get a new one.")
    write_text(home.create().config_file, template)
    say(f"Wrote {home.config_file}. Edit it, then `cellworth run`.")
