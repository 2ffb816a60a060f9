#!/bin/sh
# the Debian packages that CPack makes: linted, unpacked and used
# Needs: INSTALLATION dpkg-dev file lintian
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

# This prefix moves the libraries to Debian's directory for them. Nothing is compiled again.
cmake "$build/installation" -DCMAKE_INSTALL_PREFIX=/usr -UCMAKE_INSTALL_LIBDIR
cpack --config "$build/installation/CPackConfig.cmake" -B "$PWD"

# The project has no licence and no address yet.
lintian --fail-on none ./*.deb >findings
grep no-copyright-file findings
fails grep -v -e no-copyright-file -e malformed-contact -e bogus-mail-host findings

[ "$(dpkg-deb --field libcrabtree1_*.deb Version)" = "$version" ]
dpkg-deb --field libcrabtree1_*.deb Depends | grep -x 'libc6 ([^)]*)'
dpkg-deb --field libcrabtree-dev_*.deb Depends | grep -x "libcrabtree1 (= $version)"
dpkg-deb --field crabtree_*.deb Depends | grep 'libcrabtree-dev.*libjemalloc2'
dpkg-deb --info libcrabtree1_*.deb triggers | grep ldconfig
for package in ./*.deb; do
    dpkg-deb --extract "$package" unpacked
done
cmp unpacked/usr/include/crabtree.hpp "$root/include/crabtree.hpp"
try_prefix "$PWD/unpacked/usr" "lib/$(cc -print-multiarch)"
