#!/bin/bash
# The run scripts install just what is missing, or name it and stop. apt is a mock here.
# shellcheck disable=SC2016
. "$(dirname "$0")/common.sh"

mkdir bin
ln -s "$(command -v grep)" "$(command -v env)" bin
mock() {
    printf '#!/bin/sh\n%s\n' "$2" >"bin/$1"
    chmod +x "bin/$1"
}
# needs STATUS PACKAGE...: with only the mocks on the path, and a key waiting on standard input.
needs() {
    local status=0
    : >calls
    echo key | PATH=$PWD/bin /bin/sh -ec '. "$source_root/stress/packages.sh"
        need_packages "$@"; read -r line; echo "$line"' run "${@:2}" >out 2>err || status=$?
    [ $status = "$1" ] || fail "need_packages: exit status $status, not $1"
    [ "$1" != 0 ] || [ "$(cat out)" = key ] || fail "need_packages touched standard input or output"
}
unset CRAB_NO_INSTALL

needs 2 here gone
has err 'no apt, and needs its equivalents of: here gone'
CRAB_NO_INSTALL=1 needs 0 here gone

mock id 'echo 0'
mock dpkg-query 'case $3 in here) echo installed ;; purged) echo config-files ;; *) exit 1 ;; esac'
mock apt-get 'read -r line; echo noise; echo "$*" >>calls'
needs 0 here
[ ! -s calls ] || fail "apt ran with nothing missing"
needs 0 gone here purged
has err 'Installing missing packages: gone purged'
matches calls '^install .*recommends gone purged$'

mock id 'echo 1000'
needs 2 gone here
has err 'could not install: gone'
mock sudo '"$@"'
needs 0 gone
matches calls '^install .* gone$'
mock apt-get 'exit 100'
needs 2 gone
has err 'could not install: gone'
