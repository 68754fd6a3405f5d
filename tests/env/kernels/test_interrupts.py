import _thread
import signal
import threading

import pytest

from cf_handover_env import CFHandoverEnv
from cf_handover_env.kernels.interrupts import clean_interrupts


def test_ctrl_c_in_a_step_is_always_a_keyboard_interrupt(request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    env, action = CFHandoverEnv(duration_s=1e6), [0] * 50
    for _ in range(20):
        env.reset(seed=0)
        env.step(action)
        with pytest.raises(KeyboardInterrupt), clean_interrupts():
            threading.Timer(0.005, _thread.interrupt_main).start()
            for _ in range(100_000):
                env.step(action)


def test_other_system_errors_stay():
    with pytest.raises(SystemError), clean_interrupts():
        raise SystemError from ValueError()
