#!/bin/sh
# goroutines share a tree through cgo, with and without -race
# Needs: INSTALLATION golang-go
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

use_installation "$prefix"
export GOCACHE="$build/go-cache" GOPATH="$PWD/go" GOPROXY=off GOFLAGS='' CGO_ENABLED=1
cp "$outside"/go/* .
cp "$prefix/include/crabtree.h" . # Go's cache notices a change only in the package's own files

go build -o plain
./plain
go build -race -o raced
unrandomised ./raced

# Go's race runtime has some of ThreadSanitizer's names, with other arguments. Given the one by
# which the library tells the two apart, it crashes.
echo 'void __tsan_mutex_create(void) {}' | cc -shared -fPIC -x c - -o disguise.so
fails unrandomised env LD_PRELOAD="$PWD/disguise.so" ./raced 2>crash
grep SIGSEGV crash
