"""What TensorBoard shows of a training run. It needs no torch."""

import io
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from tensorboard.compat.proto.event_pb2 import Event
from tensorboard.compat.proto.summary_pb2 import Summary
from tensorboard.plugins.hparams.summary_v2 import hparams_pb
from tensorboard.summary.writer.event_file_writer import EventFileWriter

from cf_handover_env import Result
from cf_handover_env.simulation import Scene
from cf_handover_lab.reporting import columns_of
from cf_handover_lab.reporting.figures import cdf_figure, journal_style

_AGENT = "agent"


class Dashboard(ExitStack):
    """Each baseline is a run of its own with the agent's tags, and so a flat line in its charts."""

    def __init__(self, folder: Path, scenes: Sequence[Scene], settings: Mapping[str, Any]) -> None:
        super().__init__()
        self._folder, self._settings, self._writers = folder, settings, dict[str, Any]()
        names = [Path(scene.config.scenario).stem for scene in scenes]
        self._sections = (
            ["eval"] if len(names) == 1 else [f"eval-{n}-{name}" for n, name in enumerate(names, 1)]
        )

    def add_curves(self, values: Mapping[str, float], step: int, run: str = _AGENT) -> None:
        """Write one point of each curve."""
        points = [Summary.Value(tag=tag, simple_value=float(one)) for tag, one in values.items()]
        self._write(run, Summary(value=points), step)

    def add_evaluation(
        self, results: list[Result], rivals: Mapping[str, list[Result]], step: int
    ) -> None:
        """Write the agent's and the baselines' results, of which each has one per scenario."""
        for index, section in enumerate(self._sections):
            shown = {name: scored[index] for name, scored in rivals.items()}
            for run, result in ({_AGENT: results[index]} | shown).items():
                summary = result.summary()
                scores = {f"{section}/{one}": summary[one].value for one in columns_of(summary)}
                self.add_curves(scores, step, run)
            figure, png = cdf_figure({"learned": results[index]} | shown, "se"), io.BytesIO()
            with journal_style():
                figure.savefig(png, format="png", dpi=200)
            image = Summary.Image(encoded_image_string=png.getvalue())
            picture = Summary.Value(tag=f"{section}/se_cdf", image=image)
            self._write(_AGENT, Summary(value=[picture]), step)
        for writer in self._writers.values():
            writer.flush()

    def _write(self, run: str, summary: Any, step: int) -> None:
        if run not in self._writers:
            self._writers[run] = EventFileWriter(str(self._folder / run), flush_secs=5)
            self.callback(self._writers[run].close)
            if run == _AGENT and self._settings:
                self._write(run, hparams_pb(self._settings), step)
        self._writers[run].add_event(Event(wall_time=time.time(), step=step, summary=summary))
