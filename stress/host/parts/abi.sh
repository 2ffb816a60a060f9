#!/bin/sh
# the installation against abi_baseline.c, and that a break fails
# Needs: INSTALLATION
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

# check HEADER_DIRECTORY LIBRARY
check() {
    cc -std=c11 -I"$1" "$host/abi_baseline.c" "$2" -pthread -o abi 2>errors
}

edit_header() {
    sed "$1" "$prefix/include/crabtree.h" >crabtree.h
    fails cmp --quiet "$prefix/include/crabtree.h" crabtree.h
}

library=$prefix/lib/libcrabtree.so
check "$prefix/include" "$library" || { cat errors && false; }
LD_LIBRARY_PATH=$prefix/lib ./abi
declared_functions >declared
sed -n 's/^FUNCTION(\([a-z0-9_]*\),.*/\1/p' "$host/abi_baseline.c" | sort | diff declared -

for addition in 's/^} crab_options;/int more; &/' 's/^} crab_stats;/uint64_t more; &/' \
    's/CRAB_IO_ERROR = -7/&, CRAB_MORE = -99/' 's/^CRAB_API void crab_destroy/void crab_more(void); &/'; do
    edit_header "$addition"
    check . "$library"
done

for break in 's/unsigned flags;/& unsigned more;/' 's/^} crab_entry;/int more; &/' \
    's/^} crab_step;/int more; &/' 's/splits, merges/merges, splits/' \
    's/size_t memory_limit/double memory_limit/' \
    's/CRAB_EXISTS = 2/CRAB_EXISTS = 9/' 's/{ CRAB_KEEP,/& CRAB_MORE,/' \
    's/SIZE_MAX \/ 4/SIZE_MAX \/ 8/' 's/size_t crab_size(/int crab_size(/' \
    's/(\*crab_visitor)(void \*context, /(*crab_visitor)(/'; do
    edit_header "$break"
    fails check . "$library"
    grep 'ABI break' errors
done

for lost in crab_get crab_u64; do
    echo "{ local: $lost; };" >hide
    cc -shared -Wl,--version-script=hide,--whole-archive "$prefix/lib/libcrabtree.a" \
        -Wl,--no-whole-archive -o lesser.so
    fails check "$prefix/include" ./lesser.so
    grep "undefined.*$lost" errors
done
