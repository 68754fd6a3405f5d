"""Offers the commands of ``cf-handover``, one a file. Each loads its heavy parts when it runs."""

from cf_handover_lab.commands.benchmark import benchmark
from cf_handover_lab.commands.compare import compare
from cf_handover_lab.commands.download import CONTEXT, download
from cf_handover_lab.commands.examples import WithExamples, examples_of
from cf_handover_lab.commands.listings import (
    listed_settings,
    policies,
    policy_texts,
    scenarios,
    settings,
)
from cf_handover_lab.commands.render import render
from cf_handover_lab.commands.study import study
from cf_handover_lab.commands.sweep import sweep
from cf_handover_lab.commands.train import train
from cf_handover_lab.commands.tune import tune
