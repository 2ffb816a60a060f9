#!/bin/sh
# the .deb that CPack makes, unpacked and used
# Needs: INSTALLATION dpkg-dev file
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

cpack --config "$build/release/CPackConfig.cmake" -B "$PWD"
[ "$(dpkg-deb --field crabtree_*.deb Version)" = "$version" ]
dpkg-deb --field crabtree_*.deb Depends | grep 'libc6.*libjemalloc2'
dpkg-deb --control crabtree_*.deb control
grep ldconfig control/postinst control/triggers --quiet
dpkg-deb --extract crabtree_*.deb unpacked
try_prefix "$PWD/unpacked/usr"
