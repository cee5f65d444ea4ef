"""The exit statuses, and their meanings as the man page gives them."""

from polardesign._base.errors import log

DONE = 0
FAILED = 1
BAD_INPUT = 2
TIMED_OUT = 3
INTERRUPTED = 130  # as shells report Ctrl-C: 128 + SIGINT
TERMINATED = 143  # 128 + SIGTERM, by which a batch system ends a job
MEANINGS = {
    DONE: "Done.",
    FAILED: "Any other failure.",
    BAD_INPUT: "Bad input. One line on standard error gives the cause and the remedy.",
    TIMED_OUT: "Time ran out. What was established is printed and marked partial, or short of --distance.",
    INTERRUPTED: "Interrupted.",
    TERMINATED: "Ended by SIGTERM, which is treated as Ctrl-C is.",
}


def status_after_counting(is_partial: bool) -> int:
    """The exit status of a command that counts weights. A note tells the user if ``--timeout`` cut the count short."""
    if is_partial:
        log.info("time ran out, so the result is partial; raise --timeout for more")
    return TIMED_OUT if is_partial else DONE
