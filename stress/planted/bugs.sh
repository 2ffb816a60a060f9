# shellcheck shell=bash
# The planted bugs, for stress/planted/run:
#
#   bug NAME DETECTOR REPORT FILE OLD NEW [FILE OLD NEW]...
#
# OLD is an exact string that FILE has once. REPORT is a regular expression that the detector's
# output must match. A detector is 'explore PATTERN', 'stress SECONDS [OPTION...]',
# 'white_box PATTERN', 'threads PROGRAM PATTERN', 'hang PROGRAM PATTERN' or
# 'suite BUILD PROGRAM TEST'.
#
# A detector stops at its first finding. With real threads that may be any of the bug's symptoms, so
# REPORT must name them all: try a new bug with --repeat.

for bug_file in "${root:?}"/stress/planted/bugs/*.sh; do
    # shellcheck source=/dev/null
    . "$bug_file"
done
