"""The `sources:` section of the configuration."""

from cellworth.frozen import Frozen


class SourceSettings(Frozen):
    base_url: str | None = None


Sources = dict[str, SourceSettings]
DEFAULT_SOURCES: Sources = {}
