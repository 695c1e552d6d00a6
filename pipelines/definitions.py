"""What `workspace.yaml` and `cellworth ui` load: the definitions of the home in CELLWORTH_HOME."""

from pipelines.build import build_definitions
from resources.home import Home

defs = build_definitions(Home.locate())
