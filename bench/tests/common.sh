# shellcheck shell=bash
# Sourced by each test. Its arguments are the directory of the test plugins, if any, then the
# command that runs crab-bench.
set -eu
export LC_ALL=C
source_root=$(cd -P "$(dirname "$0")/../.." && pwd)
cores=$(OMP_NUM_THREADS='' nproc)
export source_root cores
plugins=$1
shift
program=("$@")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
[ -z "$plugins" ] || cp "$plugins"/*.so .

fail() {
    echo "FAILED: $*" >&2
    cat out err >&2
    exit 1
}

# run STATUS ARGUMENT...: crab-bench must exit so. Its output goes to the files out and err.
run() {
    local expected=$1 status=0
    shift
    "${program[@]}" --quiet "$@" >out 2>err || status=$?
    [ "$status" = "$expected" ] || fail "$*: exit status $status, not $expected"
}

# brief STATUS ARGUMENT...: the same for a comparison, cut as short as can be.
brief() {
    run "$1" --threads 2 --rounds 1 --seconds 0.001 "${@:2}"
}

has() {
    grep -qF -e "$2" "$1" || fail "$1 lacks: $2"
}

matches() {
    grep -qE -e "$2" "$1" || fail "$1 has no line like: $2"
}

# measured COUNT: the CSV in out has so many cells with a speed or a size.
measured() {
    awk -F, -v wanted="$1" '$7 == "ok" && ($10 > 0 || $16 != "") { n++ } END { exit n != wanted }' \
        out || fail "there are not $1 measured cells"
}

# built NAME: whether the build has that peer.
built() {
    [ -e "$plugins/../../libexec/crab-bench/$1.so" ]
}

# rejects MESSAGE ARGUMENT...
rejects() {
    run 2 "${@:2}"
    has err "$1"
    [ ! -s out ] || fail "${*:2}: wrote to standard output"
}
