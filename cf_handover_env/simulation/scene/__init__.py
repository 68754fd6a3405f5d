"""From settings and files to a scene. Offers scenes, each episode's draw, and a line on them."""

from cf_handover_env.simulation.scene.drawn import extreme_configs, of_draw
from cf_handover_env.simulation.scene.loading import (
    Scenario,
    Scene,
    episode_scene,
    load_scene,
    prepare_scene,
)
from cf_handover_env.simulation.scene.summary import understood
