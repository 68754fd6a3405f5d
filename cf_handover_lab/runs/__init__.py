"""Comparisons that resume. Offers them with their policies, folders, results and runners."""

from cf_handover_lab.runs.cluster import Runner, open_runner
from cf_handover_lab.runs.comparison import (
    Comparison,
    finished_in_folder,
    run_in_folder,
    score_missing,
)
from cf_handover_lab.runs.folder import (
    FORMAT_VERSION,
    SETTINGS_FILE,
    RunFolderError,
    claim,
    default_folder,
    folder_name,
    holds_run,
    other_code,
    read_description,
    refuse_other_code,
)
from cf_handover_lab.runs.labels import paths_matching
from cf_handover_lab.runs.metrics import ChosenMetrics, Metrics, choose_metrics
from cf_handover_lab.runs.policies import (
    DEFAULT_POLICIES,
    Policies,
    by_label,
    choose_reference,
    default_policies,
    members_of,
    notes_on_left_out,
    resolve_policies,
    tune_policies,
    tuned_by_default,
)
from cf_handover_lab.runs.provenance import describe_scene, objects_sha256, versions
from cf_handover_lab.runs.results import (
    PER_UE_FILE,
    load_results,
    summary_row,
    with_interval,
    write_csv,
    write_groups,
    write_leads,
)
from cf_handover_lab.runs.tuning import (
    FLAT_SHARE,
    TUNING_EPISODES,
    TUNING_SEED,
    Tuning,
    tuned,
)
