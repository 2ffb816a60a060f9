// Goroutines share a tree through cgo. There are more of them than threads, so each moves from
// thread to thread between calls, and Go code runs inside the tree's callbacks.
package main

/*
#cgo pkg-config: crabtree
#include <crabtree.h>

extern bool visit(void *context, crab_key key, crab_value value);
extern crab_action increment(void *context, bool found, crab_value *value);
*/
import "C"

import (
	"runtime"
	"sync"
	"unsafe"
)

const goroutines, rounds = 32, 300

func expect(condition bool, what string) {
	if !condition {
		panic("expected " + what)
	}
}

//export visit
func visit(sum unsafe.Pointer, key C.crab_key, value C.crab_value) C.bool {
	runtime.Gosched()
	*(*C.crab_value)(sum) += value
	return true
}

//export increment
func increment(context unsafe.Pointer, found C.bool, value *C.crab_value) C.crab_action {
	runtime.Gosched()
	*value++
	return C.CRAB_STORE
}

// Key 0 counts everybody's rounds. The keys from first on are this goroutine's own.
func work(tree *C.crab_tree, first C.uint64_t) {
	for i := C.uint64_t(0); i < rounds; i++ {
		key := C.crab_u64(first + i)
		var value C.crab_value
		expect(C.crab_insert(tree, key, i) == C.CRAB_OK, "a new key")
		runtime.Gosched()
		expect(C.crab_get(tree, key, &value) == C.CRAB_OK && value == i, "its value")
		updater := C.crab_updater(C.increment)
		expect(C.crab_update(tree, C.crab_u64(0), updater, nil) == C.CRAB_OK, "an update")
	}
	own := C.crab_between(C.crab_u64(first), C.crab_u64(first+rounds-1))
	var sum C.crab_value
	status := C.crab_scan(tree, own, C.CRAB_ASCENDING, C.crab_visitor(C.visit), unsafe.Pointer(&sum))
	expect(status == C.CRAB_OK && sum == rounds*(rounds-1)/2, "the sum of its values")
	expect(C.crab_remove_range(tree, own, nil) == C.CRAB_OK, "a removal")
}

func main() {
	options := C.crab_options{size: C.sizeof_crab_options, key_kind: C.CRAB_KEY_U64}
	var tree *C.crab_tree
	expect(C.crab_create(&options, &tree) == C.CRAB_OK, "a tree")
	var all sync.WaitGroup
	for g := 0; g < goroutines; g++ {
		all.Add(1)
		go func(first C.uint64_t) {
			defer all.Done()
			work(tree, first)
		}(C.uint64_t(1 + g*rounds))
	}
	all.Wait()

	var count C.crab_value
	expect(C.crab_get(tree, C.crab_u64(0), &count) == C.CRAB_OK, "the counter")
	expect(count == goroutines*rounds && C.crab_size(tree) == 1, "every round, and no other key")
	expect(C.crab_verify(tree, nil, 0) == C.CRAB_OK, "a sound tree")
	C.crab_destroy(tree)
}
