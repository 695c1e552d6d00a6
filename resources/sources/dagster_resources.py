"""The services as Dagster resources. Keys are no part of them, so no run record can hold one."""

import dagster as dg
from pydantic import Field

from cellworth.config import Config
from resources.sources.services import CLIENTS


class SourceResource(dg.ConfigurableResource):
    """An outside service. Its limits are in cellworth.yaml, and its keys in the environment."""

    source: str
    base_url: str | None = Field(
        default=None, description="Replaces the address in cellworth.yaml."
    )

    def applied_to(self, config: Config) -> Config:
        if self.base_url is None or self.source not in config.sources:
            return config
        settings = config.sources[self.source].replace(base_url=self.base_url)
        return config.model_copy(update={"sources": config.sources | {self.source: settings}})


def source_resources() -> dict[str, SourceResource]:
    return {name: SourceResource(source=name) for name in CLIENTS}
