#include "dualfield/io/graph_files.hpp"

#include "helpers/expect_error.hpp"
#include "helpers/files.hpp"

namespace dualfield::test {
namespace {

using GraphFiles = InFolder;

TEST_F(GraphFiles, EveryFormatGivesTheSameGraph) {
  const std::vector<std::vector<Index>> expected{{1, 3}, {0}, {}, {0}};
  for (const char* const contents :
       {"4\n1 2 2 4\n2 1 1\n3 0\n4 1 1\n", "Districts\r\n4\r\n3 1 0\r\n0 2 3 1\r\n2 0\r\n1 1 0",
        "0 4 towns code\n70 2\n20 10\n20 1\n70\n50 0\n\n10 1\n70\n",
        "4\nOslo 2\n\"Ski\" As\nSki 1\nOslo\nFrya 0\n\nAs 1\nOslo\n",
        "%%MatrixMarket matrix coordinate pattern symmetric\n4 4 3\n1 1\n2 1\n4 1\n",
        "%%MatrixMarket matrix coordinate real general\n4 4 3\n1 2 0.5\n1 4 0.5\n2 3 0\n"}) {
    EXPECT_EQ(read_graph(write("graph", contents)).neighbours, expected) << contents;
  }
}

TEST_F(GraphFiles, ReadsInlasBinaryFormAndNotesAChangeOfOrder) {
  const std::array<std::int32_t, 10> numbers{-1, 3, 1, 1, 3, 2, 0, 3, 1, 1};
  const std::string bytes(reinterpret_cast<const char*>(numbers.data()), sizeof numbers);
  const NeighbourGraph graph = read_graph(write("graph", bytes));
  EXPECT_EQ(graph.neighbours, (std::vector<std::vector<Index>>{{2}, {}, {0}}));
  EXPECT_TRUE(graph.notes.empty());
  expect_error<FileError>("inside a number",
                          [&] { read_graph(write("graph", bytes.substr(0, 39))); });
  EXPECT_EQ(read_graph(write("graph", "2\n2 1\n1\n1 1\n2\n")).notes.size(), 1);
}

TEST_F(GraphFiles, NamesTheLineAndTheCause) {
  const auto refuses = [&](const std::string& contents, const std::string& pattern) {
    expect_error<FileError>(pattern, [&] { read_graph(write("graph", contents)); });
  };
  refuses("2\n1 0\n2 1 1\n", "line 3: the graph is not symmetric: '2' lists '1'");
  refuses("2\n1 1 3\n2 0\n", "line 2: node '1' lists '3', which is not a node");
  refuses("2\n1 0\n1 0\n", "line 3: node '1' is listed twice");
  refuses("2000000000\n1 0\n", "line 2: the file ends after 1 of");
  refuses("1\n1 0\n2 0\n", "line 3: .*more than the 1 nodes");
  refuses("%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n3 1\n", "not symmetric");
}

using PublishedGraphs = WithData;

TEST_F(PublishedGraphs, ReadWithTheirKnownSizes) {
  EXPECT_EQ(read_graph(data("graphs/germany.adjacency")).neighbours,
            read_graph(data("graphs/inla_germany.graph")).neighbours);
  for (const auto& [name, nodes] : {std::pair{"NY_nb.gal", 281},
                                    {"columbus.gal", 49},
                                    {"ncCR85.gal", 100},
                                    {"inla_scotland.graph", 56}}) {
    EXPECT_EQ(read_graph(data(std::string("graphs/") + name)).neighbours.size(), nodes);
  }
}

}  // namespace
}  // namespace dualfield::test
