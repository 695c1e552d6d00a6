"""The asset that owns `reports/`."""

import dagster as dg

from assets.graph.tables import plain_failures
from assets.publish import REPORT
from cellworth.tables.operations import REFRESHES
from resources.home_resource import HomeResource


@dg.asset(name=REPORT, deps=[REFRESHES.name], group_name="operations", kinds={"plotly", "excel"})
def report(home: HomeResource) -> dg.MaterializeResult:
    """Writes reports/index.html and a workbook for each case, from the published database."""
    from resources.report import write_reports

    with plain_failures():
        page, *workbooks = write_reports(home.home())
    return dg.MaterializeResult(metadata={"page": page, "workbooks": len(workbooks)})
