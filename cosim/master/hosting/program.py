"""A host's main program. It answers for the start, for each turn, and for the end."""

import ctypes
import os
import pickle
import sys
import threading
import time
from contextlib import suppress

from cosim.master.hosting import channel
from cosim.master.hosting.channel import DISCARD, ERROR, FATAL, Bell, Host, Job, Shared
from cosim.master.hosting.fmi_calls import CallFailed, Fmu


def _serve(job: Job, host: Host, shared: Shared, ours: ctypes.CDLL) -> None:
    me = ctypes.byref(host)
    try:
        fmu = Fmu(job, host, ours)
        fmu.start()
    except CallFailed:
        shared.status = shared.status or ERROR
    except (OSError, AttributeError) as error:
        shared.error.text = str(error).encode(errors="replace")[: channel.MESSAGE_BYTES - 1]
        shared.unusable, shared.status = True, FATAL
        return
    running = not shared.status
    if running:
        ours.host_answer(me)
        cpu_s = time.process_time()
        ours.host_serve(me)
        shared.cpu_s = time.process_time() - cpu_s
    # After a fatal status the standard allows no call at all, and after an error only freeing.
    if shared.status >= FATAL:
        return
    if shared.status:
        if running and job.fmi == 2 and shared.status == DISCARD:
            shared.wants_to_stop = fmu.wants_to_stop()
        ours.host_answer(me)
        ours.host_is_asked(me)
    if running and shared.status < ERROR:
        with suppress(CallFailed):
            fmu.call("Terminate")
    if shared.status < FATAL:
        fmu.free()


def main(job_file: str, ring: int, listen: int, lifeline: int) -> None:
    with open(job_file, "rb") as file:  # noqa: PTH123
        job: Job = pickle.load(file)
    if sys.platform == "win32":
        from cosim.master.hosting.windows import take_children_along

        take_children_along()
    else:
        for end in (ring, listen, lifeline):
            os.set_inheritable(end, False)
    ours = ctypes.CDLL(job.library)
    guard = ours.host_end_with
    threading.Thread(target=guard, args=(ctypes.c_ssize_t(lifeline),), daemon=True).start()
    shared = Shared.from_buffer(channel.mapped(job.memory))
    host = Host(ctypes.addressof(shared), Bell(ring, listen, job.may_poll), channel.vsnprintf())
    host.fmi, host.period, host.steps_per_turn = job.fmi, job.period_s, job.steps_per_turn
    ours.host_open(ctypes.byref(host))
    _serve(job, host, shared, ours)
    channel.c_runtime().fflush(None)
    ours.host_answer(ctypes.byref(host))
    # Unloading is where many FMUs crash, and it has nothing more to give.
    os._exit(0)


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:5]))
