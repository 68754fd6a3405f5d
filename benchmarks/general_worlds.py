"""The worlds in which `learned-general` is tested. They were fixed before it was trained."""

_SHORT = {"duration_s": 200}
TEST_WORLDS = {
    "default": {"scenario": "ppp-308"},
    "dense-e1": {"scenario": "ppp-665-e1"},
    "small-sets": {"scenario": "ppp-308", "cluster_grid": 12, "n_best_aps": 3, **_SHORT},
    "rays": {"scenario": "grid-city-rays"},
    "paper-e1": {"scenario": "ppp-308-e1", "assumptions": "paper"},
    "paper": {"scenario": "ppp-308", "assumptions": "paper", **_SHORT},
    "book": {"scenario": "book", **_SHORT},
    "book-mr": {"scenario": "book", "processing": "mr", **_SHORT},
    "cars": {"scenario": "grid-city", "speed_mps": 14, "n_best_aps": 4, **_SHORT},
    "cheap-handovers": {"cluster_delay_s": 0.01, "ap_delay_s": 0.001, **_SHORT},
    "dear-handovers": {"cluster_delay_s": 1, "ap_delay_s": 0.05, "n_best_aps": 3, **_SHORT},
    "20-ms": {"scenario": "small", "block_interval_s": 0.02, "duration_s": 20, "speed_mps": 8},
    "sparse-umi": {
        "n_aps": 120,
        "n_ues": 20,
        "path_loss": "umi",
        "ue_height_m": 1.5,
        "shadowing": "two-component",
    },
    "crowded-uplink": {
        "scenario": "small",
        "n_ues": 40,
        "pilots": "shared",
        "link": "uplink",
        "shadowing_db": 0,
        **_SHORT,
    },
}
