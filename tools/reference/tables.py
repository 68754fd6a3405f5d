"""The pages of metrics and of policies, from their tables."""

from collections.abc import Iterator

from baselines.table import RULES
from cf_handover_env.simulation import METRICS
from cf_handover_lab.commands import policy_texts
from tools.reference.markdown import code, table


def metrics_page() -> Iterator[str]:
    yield "# Metrics"
    yield (
        "Each metric is an attribute of a `Result` and a column of `per_ue.parquet`. It has a "
        "value for each episode and UE, or one for each episode if it is of the whole network. "
        "Some are also in each step's `info`, with their value in that block."
    )
    header = "Metric", "Meaning", "Unit", "Of", "In `info`", "In a summary"
    rows = (
        (
            code(one.name),
            " ".join((one.__doc__ or "").split()),
            one.unit,
            "each UE" if one.per_ue else "the network",
            code(one.info_key),
            ", ".join(code(figure.name) for figure in one.statistics()),
        )
        for one in METRICS.values()
    )
    yield table(header, rows)


def policies_page() -> Iterator[str]:
    yield "# Policies"
    yield (
        "`--policies` takes these names, and `cf-handover policies NAME` explains one. "
        "[The appendix](../appendix/policies.md) says how each decides."
    )
    rows = (
        (code(name), text.partition("\n")[0].replace("``", "`"), _ranges(name))
        for name, text in policy_texts().items()
    )
    yield table(("Policy", "What it does", "What can be tuned"), rows)


def _ranges(name: str) -> str:
    tunable = RULES[name].tunable if name in RULES else {}
    return ", ".join(f"`{key}` from {one.low:g} to {one.high:g}" for key, one in tunable.items())
