#include "dualfield/io/fill_folder.hpp"

#include <gmock/gmock.h>

#include <set>

#include "helpers/expect_error.hpp"
#include "helpers/files.hpp"

namespace dualfield::test {
namespace {

class FillFolder : public InFolder {
 protected:
  static NamedFill flat_fill(int samples = 0, const std::string& group = {}) {
    FillResult result;
    result.grid.lattice = Lattice{2, 2};
    result.mean = result.sd = result.predictive_sd = Vector::Ones(4);
    result.samples = Matrix::Ones(4, samples);
    return {result, group};
  }
  FillFolderResult put(const std::vector<NamedFill>& fills, const FillFolderOptions& options = {}) {
    return write_fill_folder(path("maps"), fills, options);
  }

  // Those that a plain fill does not write.
  [[nodiscard]] std::set<std::string> other_files() const {
    std::set<std::string> names;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(path("maps")))
      names.insert(entry.path().lexically_relative(path("maps")));
    for (const std::string name : {"mean", "sd", "predictive_sd"})
      EXPECT_EQ(names.erase(name + ".csv") + names.erase(name + ".png"), 2);
    EXPECT_EQ(names.erase("report.html") + names.erase(".dualfield-files"), 2);
    return names;
  }
};

TEST_F(FillFolder, RemovesItsEarlierFilesUnlessTheyAreChangedOrInputs) {
  put({flat_fill(0, "May"), flat_fill(0, "June")});
  put({flat_fill(3)}, {{RasterFormat::esri_ascii, "LOCAL_CS[]"}});
  write("maps/sample_2.asc", "edited");
  write("maps/sample_9.asc", read("maps/sample_1.asc"));
  put({flat_fill()}, {.inputs = {path("maps/mean.asc")}});
  EXPECT_THAT(other_files(), testing::ElementsAre("mean.asc", "sample_2.asc", "sample_9.asc"));
  put({flat_fill()});
  EXPECT_THAT(other_files(), testing::ElementsAre("sample_2.asc", "sample_9.asc"));
}

TEST_F(FillFolder, KnowsTheFilesOfWriteFillWithoutAList) {
  write_fill(path("maps"), flat_fill(2).result, {RasterFormat::esri_ascii, "LOCAL_CS[]"});
  write("maps/sample_3.asc", "mine");
  write("maps/mean.npy", "mine");
  put({flat_fill()});
  EXPECT_THAT(other_files(), testing::ElementsAre("mean.npy", "sample_3.asc"));
}

TEST_F(FillFolder, LeavesAloneAnothersReportAndAllOutsideIt) {
  std::filesystem::create_directory(path("maps"));
  std::filesystem::create_directory_symlink(path(""), path("maps/link"));
  write("kept", "");
  write("maps/.dualfield-files",
        "dualfield files 1\n0:0 ../kept\n0:0 link/kept\n0:0 " + path("kept").string() + '\n');
  write("maps/report.html", "mine");
  EXPECT_THAT(put({flat_fill()}).notes,
              testing::ElementsAre(testing::HasSubstr("report.html was left as it is")));
  EXPECT_EQ(read("maps/report.html"), "mine");
  EXPECT_TRUE(std::filesystem::exists(path("kept")));
}

TEST_F(FillFolder, GroupsGetFoldersOfTheirOwnOrNoneIsWritten) {
  std::vector<NamedFill> fills{flat_fill(0, "../a/b"), flat_fill(0, "X y"), flat_fill(0, "x:y")};
  fills[2].result.sd[0] = HUGE_VAL;
  expect_error<InvalidInput>("infinite", [&] { put(fills); });
  EXPECT_EQ(file_count(), 0);
  fills[2].result.sd[0] = 1;
  EXPECT_THAT(put(fills).folders,
              testing::ElementsAre(path("maps/_._a_b"), path("maps/X_y"), path("maps/x_y_2")));
}

TEST_F(FillFolder, UsersTextStaysTextInTheReport) {
  NamedFill fill = flat_fill();
  fill.result.notes = {"<script>"};
  fill.options = "</code>\"";
  put({fill},
      {.encoding = {.quantity = "<b>\xb5g\xff\x01", .unit = "\xed\xa0\x80"}, .source = "<i>"});
  const std::string page = read("maps/report.html");
  EXPECT_THAT(page, testing::HasSubstr("<h1>Map of &#60;b&#62;µgÿ? from &#60;i&#62;</h1>"));
  EXPECT_THAT(page, testing::HasSubstr("src=\"data:image/png;base64,iVBORw0KGgo"));
  EXPECT_THAT(page, testing::Not(testing::ContainsRegex("<script|</code>\"|http:|https:")));
}

}  // namespace
}  // namespace dualfield::test
