#!/bin/sh
# Python loads the library and uses it from threads
# Needs: INSTALLATION python3
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

python3 "$outside/ctypes_user.py" "$prefix/lib/libcrabtree.so.${version%%.*}"
