"""A run's setup as a paragraph for a paper."""

import string
from collections.abc import Iterator, Mapping
from typing import Any

from cf_handover_env import Config, __version__
from cf_handover_env.settings import idle_need, names_an_object, plain_value
from cf_handover_lab.reporting.paper.report import Report

# A sentence is left out if one of its settings has no effect, is a user's object, or varies.
_SENTENCES = (
    "There are {n_aps} access points (APs).",
    "They stand in a square of {area_m} m a side.",
    "The square holds the city {city}.",
    "The buildings and streets are those of {map}.",
    "The network serves {n_ues} users (UEs).",
    "The UEs move by the model {mobility} at {speed_mps} m/s.",
    "The UEs are of the groups {ue_groups}.",
    "The UEs follow the traces in {traces}.",
    "The carrier is at {carrier_hz}, the bandwidth is {bandwidth_hz}, and a UE has {tx_power_dbm} "
    "dBm.",
    "The path loss is {path_loss}, and the shadowing is {shadowing} with {shadowing_db} dB.",
    "The spectral efficiency (SE) follows the model {se_model}, with {processing} processing, "
    "{pilots} pilots and {link} blocks.",
    "The antennas are correlated by local scattering, with a spread of {angular_spread_deg}°.",
    "The fading is Rician, and the phase of a line of sight is {los_phase}.",
    "A block has {block_slots} slots of {slot_s} s, of which {pilot_slots} carry pilots.",
    "A UE is offered the clusters of its {n_best_aps} strongest APs, in a grid of {cluster_grid} × "
    "{cluster_grid} clusters.",
    "A UE's serving set consists of single APs, and has the size {n_serving_aps}.",
    "A measured SNR has an error with a standard deviation of {measurement_noise_db} dB.",
    "The measurements pass a layer-3 filter with k = {l3_filter_k}.",
    "A reported position has an error of {position_error_m} m along each axis.",
    "The reports are {measurement_delay_s} s late.",
    "A link fails if its quality falls below {q_out_db} dB and does not rise above {q_in_db} dB "
    "within {t310_s} s, and the UE then has no service for {reconnect_s} s.",
    "An AP serves at most {ap_max_ues} UEs.",
    "The reward charges {power_cost} per watt.",
    "The reward charges {ap_cost} per serving AP.",
    "A block is simulated every {block_interval_s} s, and an episode lasts {duration_s} s.",
    "A handover costs {cluster_delay_s} s per cluster and {ap_delay_s} s per AP changed.",
)
_OFF_AT_ZERO = (
    "ap_cost",
    "power_cost",
    "measurement_noise_db",
    "measurement_delay_s",
    "l3_filter_k",
    "position_error_m",
)
_LONGEST_VALUE = 80


def setup_paragraph(report: Report) -> str:
    """What was simulated, and how often."""
    description = report.description
    settings = description.get("settings", {})
    scenario = f", in its scenario {settings['scenario']}" if "scenario" in settings else ""
    version = description.get("versions", {}).get("cf-handover", __version__)
    sentences = [f"The results were simulated with CFHandover {version}{scenario}."]
    if changes := [f"{key} = {_shown(one)}" for key, one in report.changes().items()]:
        sentences.append(f"These settings were given: {', '.join(changes)}.")
    for key, values in report.varied.items():
        sentences.append(f"The setting {key} took the values {', '.join(map(_shown, values))}.")
    if settings.get("randomize") or "randomize" in report.varied:
        sentences.append("Each episode drew a world of its own, by the setting randomize.")
    else:
        sentences += _facts({k: one for k, one in settings.items() if k not in report.varied})
    if episodes := description.get("episodes"):
        played = "the same episode" if episodes == 1 else f"the same {episodes} episodes"
        sentences.append(f"Every policy played {played} (seed {description['seed']}).")
        sentences += ["Intervals are at 95 %, and leads are paired by episode."] * (episodes > 1)
    return " ".join(sentences)


def _facts(settings: Mapping[str, Any]) -> Iterator[str]:
    config = Config.model_construct(**settings)
    texts = {
        key: _frequency(value) if key.endswith("_hz") else _shown(value)
        for key, value in settings.items()
        if value is not None and not names_an_object(value) and not idle_need(config, key)
    }
    if groups := settings.get("ue_groups"):
        texts["ue_groups"] = ", ".join(map(_group, groups))
    for key in _OFF_AT_ZERO:
        if not settings.get(key):
            texts.pop(key, None)
    if settings.get("wrap_around"):
        yield "The area wraps around, as a torus."
    for sentence in _SENTENCES:
        if all(key in texts for _, key, _, _ in string.Formatter().parse(sentence) if key):
            yield sentence.format_map(texts)


def _group(group: Mapping[str, Any]) -> str:
    units = {"speed_mps": "m/s", "demand_mbps": "Mbit/s"}
    facts = [f"{group[key]:g} {unit}" for key, unit in units.items() if key in group]
    share = f"{100 * group['share']:.3g} %"
    return f"{group['name']} ({', '.join([share, *facts])})"


def _frequency(hz: float) -> str:
    return f"{hz / 1e9:.10g} GHz" if hz >= 1e9 else f"{hz / 1e6:.10g} MHz"


def _shown(value: Any) -> str:
    plain = value if isinstance(value, dict) else plain_value(value)
    text = f"{plain:.10g}" if isinstance(plain, float) else str(plain)
    is_long = len(text) > _LONGEST_VALUE and not isinstance(plain, str)
    return "(see settings.json)" if is_long else text
