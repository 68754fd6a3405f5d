import pytest

from cf_handover_lab.runs import open_runner, run_in_folder
from cf_handover_lab.study import plan as planning
from cf_handover_lab.study.digest import Digest
from cf_handover_lab.study.report.ray_chart import ray_rankings

SMALL_TOWN = 'format_version = 1\ncity = "generated"\narea_m = 200\nn_aps = 12\ncluster_grid = 3\n'


@pytest.mark.filterwarnings("error::cf_handover_env.SettingsWarning")
def test_the_path_loss_alone_differs_within_a_pair_and_the_chart_shows_each(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CF_HANDOVER_CACHE", "cache")
    (tmp_path / "town.toml").write_text(SMALL_TOWN)
    monkeypatch.setattr(planning, "TOWN", "town.toml")
    plan = planning.Plan(2, 0, {}, {"n_ues": 5, "duration_s": 10, "shadowing_db": 5})
    results = {}
    with open_runner(1, None) as runner:
        for db in (3, 8):
            names = [planning.rays_name("town.toml", loss, db) for loss in planning.PATH_LOSSES]
            plain, rays = (plan.comparisons[name].scene.config.to_plain() for name in names)
            assert rays == plain | {"path_loss": "rays", "second_order": True} != plain
            assert rays["shadowing_db"] == db
            for name in names:
                results[name] = run_in_folder(plan.comparisons[name], tmp_path / name, runner)
    digests = {
        name: {label: Digest.of(result) for label, result in by_label.items()}
        for name, by_label in results.items()
    }
    rows = ray_rankings(plan, digests).rows
    assert len(rows) == 4 * 8
    for row in rows:
        of = results[planning.rays_name("town.toml", row["path_loss"], row["shadowing_db"])]
        lead = 100 * (of[row["policy"]].se.mean() / of["fairdiff"].se.mean() - 1)
        assert row["lead_on_fairdiff_percent"] == pytest.approx(lead, rel=1e-3, abs=1e-3)
