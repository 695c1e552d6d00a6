"""Figures of published studies, recomputed.

They take minutes, so only `cellworth reproduce` computes them. It leaves them in a file, from
which this step fills the table.
"""

import json
from pathlib import Path

import pandas as pd

from assets.step import Frames, Step, Task
from cellworth.config import Config
from cellworth.tables.studies import STUDY_RESULTS
from resources.files import digest
from resources.store import Partition


def results_file(home: Path) -> Path:
    return home / "studies" / "results.json"


def _tasks(config: Config, _: Partition) -> list[Task]:
    file = results_file(config.folder)
    if not file.exists():
        return []
    content = file.read_bytes()

    def compute(_: Frames) -> Frames:
        return {STUDY_RESULTS.name: pd.DataFrame(json.loads(content))}

    return [Task(compute, {}, settings=digest(content))]


STEP = Step((STUDY_RESULTS,), {}, _tasks)
STEPS = (STEP,)
