#!/usr/bin/env bash
# installed.sh SOURCE BUILD: builds the Debian package, and uses its library and program from
# outside the checkout.
set -euxo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
cpack --config "$2/CPackConfig.cmake" -B "$work/package"
dpkg-deb --field package/*.deb Depends | grep 'libeigen3-dev.*libcholmod'
dpkg-deb --extract package/*.deb root
mv root/usr prefix
cp -r "$1/tests/package" caller

library=$(find prefix -name libdualfield.so)
readelf -d "$library" | grep 'SONAME.*libdualfield\.so\.0\.2\]'
nm -DC --defined-only "$library" >symbols
grep ExactSolver symbols
if grep -Ev '^\w+ \w ((typeinfo|typeinfo name|vtable) for )?dualfield::' symbols; then exit 1; fi
if grep -E ' \w dualfield::(graph|linalg|gaussian|tiled|quadrature|spatial|discrete|io)::' symbols; then exit 1; fi
if readelf -d "$library" | grep -i mpi || dpkg-deb --field package/*.deb Depends | grep -i mpi; then exit 1; fi
if grep -rE '#include <(cholmod|metis|boost|png)' prefix/include; then exit 1; fi

# One caller is built for the baseline, and the other for this machine's widest vectors.
cmake -S caller -B build -G Ninja -DCMAKE_PREFIX_PATH="$work/prefix"
cmake --build build --target caller
build/caller

folder=$work/$(dirname "$library")
read -ra found <<<"$(PKG_CONFIG_PATH=$folder/pkgconfig pkg-config --cflags --libs dualfield)"
"$CXX" -std=c++20 -march=native caller/caller.cpp "${found[@]}" -o with_pkg_config
LD_LIBRARY_PATH=$folder ./with_pkg_config

prefix/bin/dualfield solve J.mtx --out result.h5
prefix/bin/dualfield fill maps/sample_1.csv --out filled

# The part for ranks is a component of its own.
[[ -x $2/bin/dualfield-mpi ]] || exit 0
cmake --install "$2" --prefix whole
whole/bin/dualfield-mpi --version
cmake -S caller -B with_mpi -G Ninja -DCMAKE_PREFIX_PATH="$work/whole" -DMPI_EXAMPLE="$1/examples/on_ranks.cpp"
cmake --build with_mpi --target on_ranks
