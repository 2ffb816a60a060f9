# shellcheck shell=sh disable=SC2034
# Sourced by each part. A part stops at its first command that fails.
: "${root:?}" "${host:?}" "${build:?}" "${scratch:?}"
unset CFLAGS CXXFLAGS LDFLAGS ASAN_OPTIONS LSAN_OPTIONS TSAN_OPTIONS MALLOC_CONF PYTHONOPTIMIZE
export LC_ALL=C

prefix=$scratch/prefix
outside=$host/outside
vendor=$scratch/one-file
manual=$root/docs/embedding.md
examples=$root/docs/examples
version=$(sed -n 's/^#define CRAB_VERSION "\(.*\)"/\1/p' "$root/include/crabtree.h")

# The shell's own `! command` does not stop a script.
fails() {
    if "$@"; then
        echo "expected a failure of: $*"
        return 1
    fi
}

expect() {
    sh "$host/expect.sh" "$@"
}

# block_with TEXT FILE: the first block of code in a Markdown file that has the text.
block_with() {
    awk -v text="$1" '
        /^```/ { if (inside && index(block, text)) { printf "%s", block; exit } }
        /^```/ { inside = !inside; block = ""; next }
        inside { block = block $0 "\n" }' "$2"
}

declared_functions() {
    sed -n 's/^CRAB_\(API\|INLINE\) [^(]*\(crab_[a-z0-9_]*\)(.*/\2/p' "$root/include/crabtree.h" |
        sort
}

# defines_only_the_header NM_OPTION FILE: it has the header's functions, and no other global name.
defines_only_the_header() {
    declared_functions >declared
    grep -x crab_create declared
    nm --defined-only "$@" | awk 'NF == 3 { print $3 }' | sort | diff declared -
}

# use_installation PREFIX [LIBRARY_DIRECTORY]
use_installation() {
    export PKG_CONFIG_PATH="$1/${2:-lib}/pkgconfig" LD_LIBRARY_PATH="$1/${2:-lib}"
}

# compile MODULE COMMAND...: a compiler's command, with pkg-config's flags. --as-needed is Ubuntu's
# default, and drops a jemalloc that is linked carelessly.
compile() {
    module=$1
    shift
    # shellcheck disable=SC2046
    "$@" -Wl,--as-needed $(pkg-config --cflags --libs "$module")
}

# probe_shows PATTERN COMMAND...: the allocator and search that outside/probe.c reports.
probe_shows() {
    pattern=$1
    shift
    "$@" >probe.out
    grep -x "$version $pattern" probe.out
}

# Builds and runs the outside CMake project, configured with the given arguments.
try_cmake_project() {
    mkdir project
    cp "$outside"/*.cmake "$outside/CMakeLists.txt" "$outside/probe.c" "$examples/sessions.c" project
    cmake -S project -B project-build -DCMAKE_EXE_LINKER_FLAGS=-Wl,--as-needed "$@"
    cmake --build project-build
    expect "$examples/sessions.expected" project-build/sessions
    probe_shows 'libc .*' project-build/probe-shared
    probe_shows 'libc .*' project-build/probe-static
    probe_shows 'jemalloc .*' project-build/probe-jemalloc
    readelf -d project-build/probe-shared | grep 'NEEDED.*libcrabtree'
    readelf -d project-build/probe-static | fails grep libcrabtree
}

# try_prefix PREFIX LIBRARY_DIRECTORY: uses the files under a prefix in each documented way.
try_prefix() {
    try_cmake_project -DCMAKE_PREFIX_PATH="$1"
    grep -xF "crabtree_DIR:PATH=$1/$2/cmake/crabtree" project-build/CMakeCache.txt

    use_installation "$1" "$2"
    [ "$(pkg-config --modversion crabtree)" = "$version" ]
    block_with 'int main' "$root/README.md" >legs.c
    compile crabtree cc legs.c -o legs
    expect "$examples/readme.expected" ./legs
    compile crabtree-jemalloc cc "$outside/probe.c" -o probe
    probe_shows 'jemalloc .*' ./probe

    for program in crab-bench crab-check crab-stress; do
        "$1/bin/$program" --help >help.out
        grep "$program" help.out
    done
}

# Older sanitizers cannot start where the kernel randomises many address bits.
unrandomised() {
    if setarch -R true; then setarch -R "$@"; else "$@"; fi
}

# configure NAME OPTIMISED LEVEL ARGUMENT...: sets suite to a release build, in which the targets
# that OPTIMISED lists are compiled as shipped, and the rest at LEVEL.
configure() {
    suite=$build/$1 optimised=$2 level=$3
    shift 3
    cmake -G Ninja -S "$root" -B "$suite" -DCRAB_WERROR=ON -DCRAB_BENCH_PEERS=OFF \
        -DCMAKE_PROJECT_INCLUDE="$host/thrifty.cmake" -DOPTIMISED="$optimised" -DLEVEL="$level" "$@"
}

make_targets() {
    cmake --build "$suite" --parallel 2 --target "$@"
}

# run_tests CTEST_ARGUMENT...
run_tests() {
    (cd "$suite" && ctest --parallel 2 --output-on-failure --no-tests=error "$@")
}
