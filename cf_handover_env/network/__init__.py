"""Who serves whom. Offers AP layouts, CPU clusters, candidate selectors and the serving sets."""

from cf_handover_env.network.candidates import CANDIDATE_SELECTORS
from cf_handover_env.network.clusters import Clusters
from cf_handover_env.network.failures import LinkMonitor
from cf_handover_env.network.layouts import CornerLayout, FixedLayout, UniformLayout
from cf_handover_env.network.measurement import MEASUREMENTS, Late
from cf_handover_env.network.sets import ServingSets
