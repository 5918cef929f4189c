// Files that the ranks read and write in parts, against one process's reading of the whole.

#include <fstream>

#include "helpers/expect_error.hpp"
#include "mpi/parts.hpp"

namespace dualfield::test::on_ranks {
namespace {

class SharedFiles : public InSharedFolder {
 protected:
  std::filesystem::path write(const std::string& contents) {
    on_first_rank([&] { std::ofstream(folder / "in", std::ios::binary) << contents; });
    return folder / "in";
  }
  static std::string contents_of(const std::filesystem::path& path) {
    std::ostringstream contents;
    contents << std::ifstream(path, std::ios::binary).rdbuf();
    return contents.str();
  }
  static std::string message_of(const std::function<void()>& work) try {
    work();
    return "nothing";
  } catch (const Error& error) {
    return error.what();
  }
};

std::string replaced(std::string text, std::string_view old_part, std::string_view new_part) {
  for (std::size_t at = 0; (at = text.find(old_part, at)) != std::string::npos;
       at += new_part.size())
    text.replace(at, old_part.size(), new_part);
  return text;
}

const std::string five_nodes =
    "%%MatrixMarket matrix coordinate real symmetric\n% made up\n5 5 10\n"
    "1 1 4.5\n2 1 -1\n2 2 1.5\n5 1 0.25\n\n3 3 5\n% more\n2 2 2.5\n4 4 3\n4 5 -1\n5 4 -1\n5 5 6\n";

TEST_F(SharedFiles, MatricesAreReadAsInOneProcess) {
  std::string wide;
  for (const char letter : five_nodes) wide += {letter, '\0'};
  for (const std::string& contents :
       {five_nodes, replaced(five_nodes, "\n", "\r\n"), replaced(five_nodes, "\n", "\r"),
        replaced(five_nodes, ".", ","),
        "\xef\xbb\xbfTitle\n" + five_nodes.substr(0, five_nodes.size() - 1), wide,
        std::string("%%MatrixMarket matrix array real symmetric\n3 3\n4\n0\n1\n5\n2\n6\n"),
        std::string(
            "%%MatrixMarket matrix array real general\n3 3\n4\n0\n1,5\n0\n5\n2\n1,5\n2\n6\n")}) {
    const std::filesystem::path path = write(contents);
    const SparseMatrix whole = read_matrix(path);
    const mpi::Model model = mpi::Model::read_information(MPI_COMM_WORLD, path);
    EXPECT_EQ(Matrix(model.read_columns(path)),
              Matrix(whole.middleCols(model.first_node(), model.own_count())));
    expect_solved(mpi::estimate(model), exactly(GaussianModel::from_information(whole)), model);
    expect_solved(mpi::estimate(mpi::Model::read_factors(MPI_COMM_WORLD, path)),
                  exactly(GaussianModel::from_factors(whole)), model);
  }
}

TEST_F(SharedFiles, VectorsGoToTheOwnersOfTheirNodes) {
  const mpi::Model model = part_of(GaussianModel::thin_membrane({5}, 1), Form::information, 2);
  for (const char* const body :
       {"array real general\n5 1\n1\n0\n3\n4\n5\n", "array real general\n1 5\n1\n0\n3\n4\n5",
        "coordinate real general\n5 1 5\n5 1 5\n1 1 1\n3 1 1\n4 1 4\n3 1 2\n"}) {
    const std::filesystem::path path = write(std::string("%%MatrixMarket matrix ") + body);
    EXPECT_EQ(model.read_values(path),
              read_vector(path).segment(model.first_node(), model.own_count()));
  }
  expect_error<InvalidInput>("has 2 values, but the model has 5 nodes", [&] {
    static_cast<void>(
        model.read_values(write("%%MatrixMarket matrix array real general\n2 1\n1\n2\n")));
  });
}

TEST_F(SharedFiles, FaultsAreNamedAsInOneProcess) {
  for (const auto& [good, bad] : {std::pair{"5 5 6", "5 5 x"},
                                  {"4 4 3", "4 9 3"},
                                  {"5 5 10", "5 5 11"},
                                  {"5 5 10", "5 5 9"},
                                  {"5 5 6", "5 5 6,5"},
                                  {"5 4 -1", "5 4 -2"},
                                  {"real", "complex"}}) {
    const std::filesystem::path path = write(replaced(five_nodes, good, bad));
    const std::string alone = message_of([&] { read_matrix(path); });
    EXPECT_THAT(alone, testing::StartsWith(path.string()));
    EXPECT_EQ(message_of([&] { mpi::Model::read_information(MPI_COMM_WORLD, path); }), alone);
  }
  expect_error<FileError>(
      "cannot open", [&] { mpi::Model::read_information(MPI_COMM_WORLD, folder / "missing"); });
}

TEST_F(SharedFiles, ResultsHaveTheBytesOfOneProcessOrLeaveNoFile) {
  std::mt19937 bits(1);
  GaussianResult whole;
  GaussianResult part;
  const OwnBlock own(40'000, 2);
  for (const auto member :
       {&GaussianResult::mean, &GaussianResult::variance_lower, &GaussianResult::variance_upper}) {
    whole.*member = uniform_draws(40'000, 1, bits);
    part.*member = (whole.*member).segment(own.first, own.count);
  }
  for (const std::string& ending : std::vector<std::string>{".csv", ".h5"}) {
    mpi::write_result(MPI_COMM_WORLD, folder / ("shared" + ending), part);
    on_first_rank([&] { write_result(folder / ("alone" + ending), whole); });
    EXPECT_TRUE(contents_of(folder / ("shared" + ending)) ==
                contents_of(folder / ("alone" + ending)));
  }
  expect_error<FileError>("cannot write",
                          [&] { mpi::write_result(MPI_COMM_WORLD, folder / "no/r.csv", part); });
  if (is_last_rank()) part.mean.resize(own.count + 1);
  expect_error<InvalidInput>("differ in size",
                             [&] { mpi::write_result(MPI_COMM_WORLD, folder / "r.csv", part); });
  MPI_Barrier(MPI_COMM_WORLD);
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder), {}), 4);
}

}  // namespace
}  // namespace dualfield::test::on_ranks
