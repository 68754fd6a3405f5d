"""Users' trained models. Offers them as policies that see the environment as in training."""

from cf_handover_env.evaluation.trained.model import TrainedModel, playable, settings_of
from cf_handover_env.evaluation.trained.signs import was_normalized
from cf_handover_env.evaluation.trained.wrapper_chain import Wrap
