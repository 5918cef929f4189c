#!/usr/bin/env bash
# installed.sh SOURCE BUILD: uses the installed library and program from outside the checkout.
set -euxo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
cmake --install "$2" --prefix "$work/prefix"
cp -r "$1/tests/package" caller

library=$(find prefix -name libdualfield.so)
readelf -d "$library" | grep 'SONAME.*libdualfield\.so\.0\]'
nm -DC --defined-only "$library" >symbols
grep ExactSolver symbols
if grep -Ev '^\w+ \w ((typeinfo|typeinfo name|vtable) for )?dualfield::' symbols; then exit 1; fi
if grep -E ' \w dualfield::(graph|linalg|gaussian|io)::' symbols; then exit 1; fi
if grep -rE '#include <(cholmod|metis|boost)' prefix/include; then exit 1; fi

for flags in "" -march=native; do
  cmake -S caller -B "build$flags" -G Ninja -DCMAKE_PREFIX_PATH="$work/prefix" -DCMAKE_CXX_FLAGS="$flags"
  cmake --build "build$flags"
  "build$flags/caller"
done

folder=$work/$(dirname "$library")
read -ra found <<<"$(PKG_CONFIG_PATH=$folder/pkgconfig pkg-config --cflags --libs dualfield)"
"$CXX" -std=c++20 -march=native caller/caller.cpp "${found[@]}" -o with_pkg_config
LD_LIBRARY_PATH=$folder ./with_pkg_config

prefix/bin/dualfield solve J.mtx
