from cf_handover_env.simulation import load_scene


def fit_traces(config):
    scene = load_scene(config)
    return scene.config, scene.mobility
