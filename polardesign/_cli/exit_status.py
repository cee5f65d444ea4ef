"""Exit statuses."""

DONE, FAILED, BAD_INPUT, TIMED_OUT, INTERRUPTED = 0, 1, 2, 3, 130
MEANINGS = {
    DONE: "Done.",
    FAILED: "Any other failure.",
    BAD_INPUT: "Bad input. One line on standard error gives the cause and the remedy.",
    TIMED_OUT: "Time ran out. What was established is printed and marked partial, or short of --distance.",
    INTERRUPTED: "Interrupted.",
}
