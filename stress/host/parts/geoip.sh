#!/bin/sh
# the address example on the real ranges of Debian's tor-geoipdb
# Needs: INSTALLATION
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

# Unpacked, never installed: the package depends on Tor itself.
data=$build/geoip
if [ ! -s "$data" ]; then
    # shellcheck source=stress/packages.sh
    . "$root/stress/packages.sh"
    # One unreachable source fails the update, though another may have the package.
    apt-get download tor-geoipdb || { as_root apt-get update || true; apt-get download tor-geoipdb; }
    dpkg-deb --extract tor-geoipdb_*.deb unpacked
    mv unpacked/usr/share/tor/geoip "$data"
fi

# What the file itself says of the edges of every 1,000th range, and of the first 100 gaps.
awk -F, '
    function show(n, country) {
        printf "%d.%d.%d.%d %s\n", n / 2^24, n / 2^16 % 256, n / 2^8 % 256, n % 256, country
    }
    /^#/ { next }
    $1 > last + 1 && gaps++ < 100 { show($1 - 1, "--") }
    ranges++ % 1000 == 0 { show($1, $3); show($2, $3) }
    { last = $2 }' "$data" >answers
ranges=$(grep -vc '^#' "$data")
[ "$ranges" -gt 100000 ]
echo "$ranges ranges, 0 wrong answers beside the writer" | cat - answers >expected

use_installation "$prefix"
compile crabtree-jemalloc cc -O2 "$examples/geoip.c" -o geoip
# shellcheck disable=SC2046
expect expected ./geoip "$data" $(cut -d ' ' -f 1 answers)
