#!/bin/sh
# cmake --install: SONAME, symbols, find_package, pkg-config and jemalloc
# Needs: INSTALLATION
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

readelf -d "$prefix/lib/libcrabtree.so" >dynamic
grep -F "soname: [libcrabtree.so.${version%%.*}]" dynamic
grep NEEDED dynamic | fails grep -v -e 'libc\.so' -e libpthread -e ld-linux

defines_only_the_header --dynamic "$prefix/lib/libcrabtree.so"
defines_only_the_header --extern-only "$prefix/lib/libcrabtree.a"

try_prefix "$prefix" lib

compile crabtree-jemalloc cc -O2 -D_GNU_SOURCE "$outside/huge_pages.c" -o huge_pages -ldl
./huge_pages advised
MALLOC_CONF=thp:never ./huge_pages refused

compile crabtree cc "$outside/probe.c" -o plain
probe_shows 'libc .*' ./plain
probe_shows 'jemalloc .*' env LD_PRELOAD=libjemalloc.so.2 ./plain
cc -static -I"$prefix/include" "$outside/probe.c" "$prefix/lib/libcrabtree.a" -pthread -o alone
probe_shows 'libc .*' ./alone

# A plugin can keep its copy of the library to itself.
cc -shared -fPIC -I"$prefix/include" "$outside/probe.c" "$prefix/lib/libcrabtree.a" \
    -Wl,--exclude-libs,libcrabtree.a -o plugin.so
nm --dynamic plugin.so >exported
fails grep crab_ exported
