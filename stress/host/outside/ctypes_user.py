"""Uses the shared library from Python threads, through ctypes: ctypes_user.py LIBRARY"""

import ctypes as c
import sys
from concurrent.futures import ThreadPoolExecutor

OK, NOT_FOUND, INVALID, REENTERED = 0, 1, -2, -5
DESCENDING = 1


class Key(c.Structure):
    _fields_ = [("data", c.c_uint64), ("size", c.c_size_t)]


class Range(c.Structure):
    _fields_ = [("low", Key), ("high", Key), ("low_edge", c.c_int), ("high_edge", c.c_int)]


Visitor = c.CFUNCTYPE(c.c_bool, c.c_void_p, Key, c.c_uint64)
library = c.CDLL(sys.argv[1])


def bind(name, result, *arguments):
    function = getattr(library, "crab_" + name)
    function.restype, function.argtypes = result, arguments
    return function


create = bind("create", c.c_int, c.c_void_p, c.POINTER(c.c_void_p))
destroy = bind("destroy", None, c.c_void_p)
text_key = bind("str", Key, c.c_char_p)  # the key points into its argument, which must outlive it
float_key = bind("f64", Key, c.c_double)
prefix = bind("prefix", Range, Key)
insert = bind("insert", c.c_int, c.c_void_p, Key, c.c_uint64)
get = bind("get", c.c_int, c.c_void_p, Key, c.POINTER(c.c_uint64))
scan = bind("scan", c.c_int, c.c_void_p, Range, c.c_int, Visitor, c.c_void_p)
size = bind("size", c.c_size_t, c.c_void_p)
verify = bind("verify", c.c_int, c.c_void_p, c.c_char_p, c.c_size_t)

tree = c.c_void_p()
assert create(None, tree) == OK
names = [b"name/%05d" % number for number in range(5000)]
with ThreadPoolExecutor(4) as pool:
    assert set(pool.map(lambda i: insert(tree, text_key(names[i]), i), range(5000))) == {OK}
assert size(tree) == len(names) and verify(tree, None, 0) == OK

value = c.c_uint64()
assert get(tree, text_key(names[1234]), value) == OK and value.value == 1234
assert get(tree, text_key(b"absent"), value) == NOT_FOUND
assert get(tree, float_key(1.5), value) == INVALID

seen = []


@Visitor
def collect(_context, key, number):
    seen.append((c.string_at(key.data, key.size), number, get(tree, key, None)))
    return True


assert scan(tree, prefix(text_key(b"name/012")), DESCENDING, collect, None) == OK
assert seen == [(names[i], i, REENTERED) for i in reversed(range(1200, 1300))]
destroy(tree)
