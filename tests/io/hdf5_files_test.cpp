// The files are made and read back by NetCDF's own tools, whose version 4 is HDF5.

#include "dualfield/dualfield.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/program.hpp"

namespace dualfield::test {
namespace {

class Hdf5Files : public Program {
 protected:
  // A 3 by 3 matrix and a vector, with one part of their description replaced.
  std::filesystem::path made(const std::string& old_part = "", const std::string& new_part = "") {
    std::string description = R"(netcdf J {
      dimensions: two = 2; starts = 4; entries = 5; nodes = 3;
      variables: int64 shape(two); int indptr(starts); short indices(entries); double data(entries);
        data :_DeflateLevel = 1; float values(nodes); :dualfield_format = 1;
      data: shape = 3, 3; indptr = 0, 2, 3, 5; indices = 2, 0, 1, 0, 2; data = -1, 2, 4, -1, 2; values = 1, 2, 1;
      })";
    for (std::size_t at = 0;
         !old_part.empty() && (at = description.find(old_part, at)) != std::string::npos;
         at += new_part.size())
      description.replace(at, old_part.size(), new_part);
    write("J.cdl", description);
    EXPECT_EQ(tool("ncgen -k nc4 -o J.h5 J.cdl"), "");
    return path("J.h5");
  }

  std::string tool(const std::string& command) {
    EXPECT_EQ(
        std::system(("cd '" + path("").string() + "' && " + command + " >printed 2>&1").c_str()),
        0);
    return read("printed");
  }
};

TEST_F(Hdf5Files, CompressedRowsAndVectorsAreReadInAnyNumberType) {
  const Eigen::Matrix3d expected{{2, 0, -1}, {0, 4, 0}, {-1, 0, 2}};
  EXPECT_EQ(Matrix(read_matrix(made())), expected);
  EXPECT_EQ(Matrix(read_matrix(made(":dualfield_format = 1;", ""))), expected);
  EXPECT_EQ(read_vector(made()), Eigen::Vector3d(1, 2, 1));
}

TEST_F(Hdf5Files, TheResultHasThreeDatasetsAndAVersion) {
  made();
  ASSERT_EQ(
      run("solve J.h5 --potential J.h5 --observations J.h5 --noise-sd 1e200 --out r.h5").status, 0);
  EXPECT_THAT(tool("ncdump -p 6,6 r.h5"),
              testing::AllOf(testing::HasSubstr(":dualfield_format = 1 ;"),
                             testing::HasSubstr("mean = 1, 0.5, 1 ;"),
                             testing::HasSubstr("variance_lower = 0.666667, 0.25, 0.666667 ;"),
                             testing::HasSubstr("variance_upper = 0.666667, 0.25, 0.666667 ;")));
}

TEST_F(Hdf5Files, FaultsAreNamed) {
  for (const auto& [good, bad, message] :
       {std::tuple{"format = 1", "format = 2", "version 2 of the format"},
        {"indptr", "pointers", "'indptr' is missing"},
        {"0, 2, 3, 5", "1, 2, 3, 5", "indptr\\[0\\] is 1"},
        {"0, 2, 3, 5", "0, 3, 2, 5", "indptr\\[2\\] is 2"},
        {"0, 2, 3, 5", "0, 2, 3, 4", "indptr\\[3\\] is 4"},
        {"2, 0, 1, 0, 2", "2, 0, 3, 0, 2", "indices\\[2\\] is 3"},
        {"short indices", "double indices", "'indices' must hold integers"},
        {"2, 4, -1", "2, NaN, -1", "data\\[2\\] is not finite"},
        {"data = -1, 2, 4, -1, 2;", "", "'data' was not written in full"},
        {"shape = 3, 3", "shape = 4, 3", "one number more than there are rows"},
        {"shape = 3, 3", "shape = 3, 2000000000", "out of range for 5 entries"}}) {
    const std::filesystem::path file = made(good, bad);
    expect_error<FileError>(std::string("J.h5: .*") + message, [&] { read_matrix(file); });
  }
  std::filesystem::resize_file(made(), 3000);
  expect_error<FileError>("cut short", [&] { read_matrix(path("J.h5")); });
}

}  // namespace
}  // namespace dualfield::test
