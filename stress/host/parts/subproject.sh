#!/bin/sh
# FetchContent from a local git URL, with only a C compiler
# Needs: git
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

# A repository of the files as they are now, whether committed or not.
mkdir origin
(cd "$root" && tar -c CMakeLists.txt README.md bench docs include lib stress) | tar -x -C origin
unset GIT_DIR GIT_INDEX_FILE GIT_WORK_TREE
export GIT_CONFIG_GLOBAL=/dev/null
git -C origin init --quiet --initial-branch=main
git -C origin add .
git -C origin -c user.name=test -c user.email= commit --quiet --message=Snapshot

# The project itself fails if any of its settings changes.
try_cmake_project -DREPOSITORY="file://$PWD/origin" -DCMAKE_EXPORT_COMPILE_COMMANDS=ON \
    -DCRAB_PORTABLE_SEARCH=ON
fails grep -i -e '^CMAKE_CXX_COMPILER' -e criterion -e lmdb -e absl -e '^TBB' \
    project-build/CMakeCache.txt

# Nothing of ours reaches the parent's command lines but the header's directory and threads.
grep '"command".*/project/sessions.c' project-build/compile_commands.json >line
fails grep -E ' -(W|D|O|f|std)' line

# No test, program or installed file comes along.
(cd project-build && ctest --show-only) | grep -x 'Total Tests: 0'
grep '"file"' project-build/compile_commands.json | fails grep -v -e /project/ -e crabtree_unit.c
cmake --install project-build --prefix "$PWD/installed"
[ ! -e installed ]

# install_app LINES: a project with these lines is installed, and runs once its build is gone.
install_app() {
    rm -rf app app-installed
    mkdir app
    cat >app/CMakeLists.txt <<END
cmake_minimum_required(VERSION 3.16)
project(app C)
add_executable(app "$outside/probe.c")
$(echo "$1" | sed "s|file:///path/to/crabtree|file://$PWD/origin|")
install(TARGETS app)
END
    cmake -G Ninja -S app -B app/build -DCRAB_PORTABLE_SEARCH=ON -DCMAKE_INSTALL_LIBDIR=lib
    cmake --build app/build
    find app/build -name 'libcrabtree.*' -type f >libraries
    cmake --install app/build --prefix "$PWD/app-installed"
    rm -r app
}

lines=$(block_with FetchContent "$manual")
install_app "$lines"
probe_shows 'libc .*' app-installed/bin/app
[ "$(wc -l <libraries)" = 1 ]

install_app "set(CRAB_INSTALL ON)
set(CRAB_SHARED_ONLY ON)
$(echo "$lines" | sed s/crabtree::static/crabtree::crabtree/)"
probe_shows 'libc .*' env LD_LIBRARY_PATH=app-installed/lib app-installed/bin/app
