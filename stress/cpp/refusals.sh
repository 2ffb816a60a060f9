#!/bin/sh
# refusals.sh COMPILER INCLUDE_DIRECTORY: each misuse fails to compile, with the message beside it.
source=$(
    cat <<'END'
#include <crabtree.hpp>
using pair = std::tuple<int, int>;
void a(crab::map<int, int> &m) { m.put(2.5, 0); } // this does not convert to the key's type
void b(crab::map<pair, int> &m) { m.put(std::tuple(1), 0); } // a key needs all its parts
void c(crab::map<pair, int> &m) { m.remove_range(crab::prefix(1, 2, 3)); } // a bound has too many
void d(crab::map<std::string, int> &m) { m.put({"text", 2}, 0); } // not a tuple key
void e(crab::map<int, int> &m) { m.update(1, [](auto &v) { return *v = 0; }); } // a lambda must
void f(crab::map<int, double>::batch &b) { b.expect(1, 0.0); } // a batch compares this type only
void g(crab::multimap<int, int>::cursor &c) { c.resume(1); } // a multimap's cursor resumes
void h(crab::multimap<int, int>::batch &b) { b.put(1, 1); } // a multimap has no put
crab::map<float, int> i; // a key must be
crab::map<std::tuple<pair, int>, int> j; // a tuple key needs parts
crab::map<int, std::unique_ptr<int>> k; // a map's value must be copyable
crab::multimap<int, double> l; // a multimap's value must be
END
)
said=$(echo "$source" | "$1" -std=c++17 -fsyntax-only -I"$2" -x c++ - 2>&1 | grep 'error: static')
echo "$source" | sed -n 's|.* // ||p' | while read -r message; do
    case $said in
    *"crabtree: $message"*) ;;
    *) printf 'no error says "%s":\n%s\n' "$message" "$said" && exit 1 ;;
    esac
done
