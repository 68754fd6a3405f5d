"""The ranking with and without rays, at equal shadowing."""

from itertools import product

from cf_handover_lab.study.digest import Digests
from cf_handover_lab.study.plan import EQUAL_SHADOWINGS_DB, PATH_LOSSES, Plan, rays_name
from cf_handover_lab.study.report.charts import Chart, by_mean_se, draw_leads, panels


def ray_rankings(plan: Plan, digests: Digests) -> Chart:
    """A row for each city. Each pair of panels differs in the path loss alone."""
    cases = [(loss, db) for db, loss in product(EQUAL_SHADOWINGS_DB, PATH_LOSSES)]
    figure, grid = panels(len(plan.ray_cities), len(cases), 2.8, sharex=True, sharey="row")
    rows = []
    for (city, title), row_of_axes in zip(plan.ray_cities.items(), grid, strict=True):
        order = by_mean_se(digests[rays_name(city, *cases[0])])
        for (path_loss, db), axes in zip(cases, row_of_axes, strict=True):
            of = digests[rays_name(city, path_loss, db)]
            drawn = draw_leads(axes, of, order, f"{path_loss}, shadowing {db:g} dB")
            case = {"scenario": title, "path_loss": path_loss, "shadowing_db": db}
            rows += [case | row for row in drawn]
        row_of_axes[0].invert_yaxis()
        row_of_axes[0].set_ylabel(title.replace(" on ", "\non "), parse_math=False)
    figure.supxlabel("Mean SE against FairDiff's (%)", fontsize="medium")
    episodes = plan.comparisons[rays_name(city, *cases[0])].episodes
    caption = (
        f"How the ranking moves when buildings block the signal, on the same {episodes} episodes. "
        "Neighbouring panels of equal shadowing differ by the rays alone. margin and pomdp are "
        "tuned for each path loss at its default shadowing, under rays on grid-city-rays. The "
        "learned agent is not trained again."
    )
    return Chart("rankings_rays", caption, figure, rows)
