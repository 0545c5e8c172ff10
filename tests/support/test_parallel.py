import joblib
import pytest

import sewb


def studies(**options):
    plans = sewb.plan_seeds("ieee14", range(3), method="ea", generations=5, existing="P1-2", **options)
    screening = sewb.screen_outages("ieee57", sewb.thin_plan("ieee57"), **options)
    return [plan.to_dict() for plan in plans], screening.to_dict()


@pytest.mark.slow
def test_results_do_not_depend_on_the_number_of_workers():
    plans, _ = alone = studies(jobs=1)
    assert studies(jobs=2) == alone
    assert plans[0] != plans[1]


def test_exact_plans_can_run_side_by_side_in_threads():
    with joblib.parallel_config(backend="threading"):
        assert [plan.cost for plan in sewb.plan_seeds("ieee14", range(4), jobs=4)] == [972] * 4


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_results(tmp_path):
    distributed = pytest.importorskip("distributed")
    settings = {
        "n_workers": 2,
        "processes": True,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "local_directory": tmp_path,
    }
    with distributed.LocalCluster(**settings) as cluster, distributed.Client(cluster) as client:
        with joblib.parallel_config(backend="dask"), distributed.get_task_stream(client) as stream:
            clustered = studies()
        assert len(stream.data) > 1
    assert clustered == studies(jobs=1)
