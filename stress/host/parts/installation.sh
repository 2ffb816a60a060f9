#!/bin/sh
# Makes the installation and the crabtree.c that other parts use, and moves them, as a packager would.
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

configure installation 'crabtree_unit;crabtree_static' -O0 -DCRAB_TESTS=OFF -DCRAB_WERROR=OFF \
    -DCMAKE_INSTALL_PREFIX=/usr/local -DCMAKE_INSTALL_LIBDIR=lib
make_targets all crabtree_vendor
cmake --install "$suite" --prefix "$PWD/staged"
mv staged "$prefix"
cp -R "$suite/vendor" "$vendor"
