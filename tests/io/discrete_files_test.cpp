#include "dualfield/io/discrete_files.hpp"

#include <cmath>
#include <map>

#include "dualfield/discrete/map.hpp"
#include "dualfield/io/uai.hpp"
#include "dualfield/run.hpp"
#include "helpers/discrete_models.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/files.hpp"
#include "helpers/sizes.hpp"
#include "support/messages.hpp"

namespace dualfield::test {
namespace {

using CostOf = std::function<double(const Assignment&)>;
using Refusals = std::vector<std::pair<std::string, std::string>>;

class DiscreteFiles : public InFolder {
 protected:
  DiscreteFile file_of(const std::string& name, const std::string& contents) {
    return read_discrete(
        write(name, contents),
        {.format = name.ends_with(".txt") ? DiscreteFormat::maxcut : DiscreteFormat::automatic});
  }

  // Every assignment has its cost, and the search proves the best.
  void expect_costs(const std::string& name, const std::string& contents, const CostOf& true_cost,
                    double error = 0) {
    SCOPED_TRACE(contents);
    const DiscreteFile file = file_of(name, contents);
    for_each_assignment(file.model.label_counts(), [&](const Assignment& x) {
      const double cost = cost_of(file.model.log_value(x), file.objective);
      ASSERT_TRUE(cost == true_cost(x) || std::abs(cost - true_cost(x)) <= error)
          << cost << " for " << true_cost(x);
    });
    const MapResult result = solve_map(file.model);
    Enumeration(file.model).expect_true(result);
    EXPECT_NE(result.status, MapStatus::gap);
  }

  void expect_refusals(const std::string& name, const Refusals& cases) {
    for (const auto& refusal : cases)
      expect_error<FileError>(refusal.second, [&] { file_of(name, refusal.first); });
  }
};

// Cost functions with defaults, as WCSP and CFN spell them.
class DrawnNetwork {
 public:
  explicit DrawnNetwork(int seed)
      : unit_(std::array<Index, 3>{1, 1, 1'000'000'000'001}[seed % 3]),
        top_(seed % 2 == 0 ? 25 * unit_ : Index{1} << 60) {
    Random random(seed);
    const auto cost = [&] {
      return random.between(0, 14) == 0 ? top_ + random.between(0, 1)
                                        : unit_ * random.between(0, 6);
    };
    for (Function& function : functions_) {
      function = {random.distinct(random.between(0, 4), 4), cost(), {}};
      for (int count = function.scope.empty() ? 0 : random.between(0, 6); count > 0; --count) {
        std::vector<int> tuple = function.scope;
        for (int& variable : tuple) variable = random.between(0, labels[variable] - 1);
        function.costs[tuple] = cost();
      }
    }
  }

  [[nodiscard]] double cost(const Assignment& x) const {
    long double total = 0;
    for (const Function& function : functions_) {
      std::vector<int> tuple = function.scope;
      for (int& variable : tuple) variable = x[variable];
      total += function.costs.contains(tuple) ? function.costs.at(tuple) : function.otherwise;
    }
    return total < top_ ? static_cast<double>(total) : HUGE_VAL;
  }

  [[nodiscard]] std::string wcsp() const {
    std::string file = text("name 4 4 ", functions_.size(), ' ', top_, "\n3 2 1 4\n");
    for (const Function& function : functions_) {
      file += text(function.scope.size(), joined(function.scope, " "), ' ', function.otherwise, ' ',
                   function.costs.size(), '\n');
      for (const auto& [tuple, cost] : function.costs)
        file += text(joined(tuple, " "), ' ', cost, '\n');
    }
    return file;
  }

  [[nodiscard]] std::string cfn() const {
    std::string file = text(
        "{problem: {name: n, mustbe: <", top_,
        "}, variables: {x0: [v0 v1 v2], x1: [v0 v1], x2: [v0], x3: [v0 v1 v2 v3]}, functions: {\n");
    for (const Function& function : functions_) {
      file += text("{scope: [", joined(function.scope, " x"),
                   "], defaultcost: ", function.otherwise, ", costs: [");
      for (const auto& [tuple, cost] : function.costs)
        file += text(joined(tuple, cost % 2 == 0 ? " v" : " "), ' ', cost, ',');
      file += "]}\n";
    }
    return file + "}}";
  }

 private:
  struct Function {
    std::vector<int> scope;
    Index otherwise;
    std::map<std::vector<int>, Index> costs;
  };
  static constexpr std::array labels{3, 2, 1, 4};

  static std::string joined(const std::vector<int>& numbers, const char* before_each) {
    std::string words;
    for (const int number : numbers) words += text(before_each, number);
    return words;
  }

  Index unit_;
  Index top_;
  std::array<Function, 6> functions_;
};

TEST_F(DiscreteFiles, RandomNetworksHaveTheirCosts) {
  for (int seed = 0; seed < sized(60, 6); ++seed) {
    const DrawnNetwork network(seed);
    const auto cost = [&](const Assignment& x) { return network.cost(x); };
    expect_costs("m.wcsp", network.wcsp(), cost);
    if (seed % 2 == 0) expect_costs("m.cfn", network.cfn(), cost);
  }
}

TEST_F(DiscreteFiles, WcspSharesTablesAndKnowsArithmetic) {
  expect_costs("m.wcsp", "m 3 2 2 9\n2 2 2\n-2 0 1 1 1\n0 1 4\n2 2 1 1 -1\n",
               [](const Assignment& x) {
                 return (x[0] == 0 && x[1] == 1 ? 4 : 1) + (x[2] == 0 && x[1] == 1 ? 4 : 1);
               });
  const auto up_to_two = [](int shortfall) {
    return shortfall > 2 ? HUGE_VAL : std::max(shortfall, 0);
  };
  const std::vector<std::pair<std::string, std::function<double(int, int)>>> functions{
      {">= 1 2", [&](int x, int y) { return up_to_two(y + 1 - x); }},
      {"> 1 2", [&](int x, int y) { return up_to_two(y + 2 - x); }},
      {"<= -1 2", [&](int x, int y) { return up_to_two(x + 1 - y); }},
      {"< 1 2", [&](int x, int y) { return up_to_two(x - y); }},
      {"= 1 2", [&](int x, int y) { return up_to_two(std::abs(y + 1 - x)); }},
      {"disj 1 3 7", [](int x, int y) { return x >= y + 3 || y >= x + 1 ? 0 : 7; }},
      {"sdisj 1 2 3 4 10 20", [](int x, int y) {
         return x > 3 || (x < 3 && y < 4 && x < y + 2 && y < x + 1)
                    ? HUGE_VAL
                    : (x == 3 ? 10 : 0) + (y == 4 ? 20 : 0);
       }}};
  for (const auto& function : functions)
    expect_costs("m.wcsp", "m 2 6 1 99 5 -6 2 1 0 -1 " + function.first,
                 [&](const Assignment& x) { return function.second(x[1], x[0]); });
  expect_refusals("m.wcsp",
                  {{"", "empty"},
                   {"m 1 2 1 9\n2\n1 0 -1 salldiff var 1",
                    "line 3.*function 0 is the global cost function 'salldiff'"},
                   {"m 1 2 1 9\n2\n1 0 0 1\n2 1", "line 4.*value in cost function 0 is 2"},
                   {"m 1 2 1 9\n2\n1 0 0 1\n1 -3", "line 4.*negative"},
                   {"m 1 2 1 9\n2\n1 0 0 1\n1 0.5", "line 4.*not a whole number"},
                   {"m 1 2 1 9\n2\n1 0 0 2\n1 1", "ends before a value"},
                   {"m 1 2 0 9\n2\n1 0 0 0", "line 3.*should end"},
                   {"m 2 3 2 9\n2 3\n-1 0 0 0\n1 1 0 -1", "line 4.*other domain sizes"},
                   {"m 1 2 0 9\n2000000000", "limit"}});
}

TEST_F(DiscreteFiles, CfnIsReadInEveryStyle) {
  const auto value = [](const Assignment& x) {
    const std::array table{-1.5, 0.25, 2.0, -HUGE_VAL};
    const double total = table[2 * x[0] + x[1]] + table[2 * x[2] + x[0]] - 3;
    return total > -4.25 ? total : -HUGE_VAL;
  };
  expect_costs("m.cfn", R"({"problem": {"name": "a {name}", "mustbe": ">-4.25"},
      "variables": {"a": ["lo", "hi"], "b": 2, "c": -2},
# A comment.
      "functions": {"f": {"scope": ["a", 1], "costs": "g"}, "level": {"scope": [], "costs": ["-3"]},
        "g": {"scope": ["c", "a"], "costs": [-1.5, 0.25, 2e0, "-inf"]}}})",
               value);
  expect_costs(
      "m.cfn",
      "{{m >-4.25} [[lo hi] 2 2] {{[0 1] g} {[] [-3]} g {[2 0] -inf [0 lo -1.5 0 1 0.25 1 0 2]}}}",
      value);
  // Only the total is limited, and costs have the decimals of the limit.
  const DiscreteFile file = file_of("m.cfn", "{{m <10.0} {a [x y]} {{[a] [15.26 19]} {[] [-8]}}}");
  EXPECT_NEAR(cost_of(file.model.log_value({0}), file.objective), 7.2, 1e-12);
  EXPECT_EQ(file.model.log_value({1}), -HUGE_VAL);
  EXPECT_THAT(file.notes, testing::ElementsAre(testing::HasSubstr("15.26")));
  EXPECT_EQ(file.model.names()[0].labels[1], "y");
  const std::string start = "{problem {name m mustbe <9} variables {a [x y] b 2} functions {\n";
  expect_costs("m.cfn", start + "f {scope [a b] type > params [0 1]}}}",
               [](const Assignment& x) { return x[0] < x[1] ? HUGE_VAL : x[1] + 1 - x[0]; });
  expect_refusals(
      "m.cfn",
      {{start + "f {scope [a b] type knapsack params {}}}}",
        "line 2.*'f' is the global cost function 'knapsack'"},
       {start + "f {scope [a c] costs []}}}", "line 2.*'c', and there is no such"},
       {start + "f {scope [a] defaultcost 0 costs [z 1]}}}", "line 2.*'z', and there is no such"},
       {start + "f {scope [a] costs [1 2 3]}}}", "line 2.*3 entries, but its scope needs 2"},
       {start + "f {scope [a] costs g}}}", "line 2.*no later table"},
       {start + "f {scope [a] costs [1 2]}}", "ends before the closing bracket"},
       {"{{m <9} {a [1 0]} {{[a] 0 [1 5]}}}", "name of one and the position of another"},
       {"{{m <9} {a 2 a 2} {}}", "two variables are named 'a'"},
       {"{{m 9} {} {}}", "'mustbe'"}});
}

using WeightedClauses = std::vector<std::pair<double, std::vector<int>>>;

double weight_of_false(const WeightedClauses& clauses, const Assignment& x) {
  const auto is_true = [&](int literal) {
    return (literal > 0) == (x[std::abs(literal) - 1] == 1);
  };
  double total = 0;
  for (const auto& [weight, literals] : clauses)
    total += std::ranges::any_of(literals, is_true) ? 0 : weight;
  return total;
}

TEST_F(DiscreteFiles, RandomClausesHaveTheirCostsInBothForms) {
  for (int seed = 0; seed < sized(30, 2); ++seed) {
    Random random(seed);
    WeightedClauses clauses{{1, {10}}};
    std::array<std::string, 2> files{"c old\np wcnf 10 13 9000000000000000000\n1 10 0\n",
                                     "c new\n1 10 0\n"};
    while (clauses.size() < 13) {
      const Index weight = std::array<Index, 4>{0, 1, 7, 10'000'000'000'001}[random.between(0, 3)];
      auto& [cost, literals] = clauses.emplace_back(
          weight > 0 ? static_cast<double>(weight) : HUGE_VAL, std::vector<int>());
      std::string words;
      for (const int variable :
           random.distinct(std::array{1, 2, 3, 10}[random.between(0, 3)], 10)) {
        literals.push_back((variable + 1) * (2 * random.between(0, 1) - 1));
        words += text(' ', literals.back());
      }
      files[0] += text(weight > 0 ? weight : 9'000'000'000'000'000'000, words, "\n0\n");
      files[1] += (weight > 0 ? text(weight) : "h") + words + " 0\n";
    }
    for (const std::string& file : files) {
      expect_costs("m.wcnf", file,
                   [&](const Assignment& x) { return weight_of_false(clauses, x); });
    }
  }
}

TEST_F(DiscreteFiles, OddClausesAreReadAndBrokenOnesRefused) {
  expect_costs("m.cnf", "p cnf 2 4\n1 -1 0\n2 2 0\n0\n-1 -2 0\n%\n0\n",
               [](const Assignment& x) { return 1 + (1 - x[1]) + x[0] * x[1]; });
  expect_costs("m.wcnf", "p wcnf 1 2\n900 1 0\n5 -1 0\n",
               [](const Assignment& x) { return x[0] == 1 ? 5 : 900; });
  EXPECT_THAT(file_of("m.wcnf", "9007199254740993 1 0\n").notes,
              testing::ElementsAre(testing::HasSubstr("rounded")));
  expect_refusals("m.wcnf", {{"c nothing\n", "no clauses"},
                             {"p wcnf 2 2 9\n1 1 0\n", "ends after 1 of its 2 clauses"},
                             {"p wcnf 2 1 9\n1 1 0\n1 2 0\n", "line 3.*should end"},
                             {"p wcnf 2 1 9\n1 3 0\n", "line 2.*clause 1 is 3"},
                             {"1 1 2\n1 2 0\n", "line 1.*does not end with 0"},
                             {"h 1 2", "ends before"},
                             {"-4 1 0", "negative"},
                             {"1 2000000000 0", "limit"}});
}

TEST_F(DiscreteFiles, QuadraticFormsAndCutsHaveTheirCosts) {
  const std::string entries = "1 1 3\n2 1 -1.5\n2 3 4\n3 3 -2\n";
  const auto form = [](double a, double b, double c) {
    return 3 * a - 3 * a * b + 8 * b * c - 2 * c;
  };
  for (const std::string count : {"4\n", "-4\n"}) {
    expect_costs("m.qpbo", text("3 ", count, entries),
                 [&](const Assignment& x) { return form(x[0], x[1], x[2]); });
    expect_costs("m.qpbo", text("-3 ", count, entries), [&](const Assignment& x) {
      return form(1 - 2 * x[0], 1 - 2 * x[1], 1 - 2 * x[2]);
    });
  }
  EXPECT_EQ(file_of("m.qpbo", "3 4\n" + entries).objective, Objective::minimize);
  EXPECT_EQ(file_of("m.qpbo", "3 -4\n" + entries).objective, Objective::maximize);
  expect_costs("m.txt", "# A graph.\n3 4\n" + entries,
               [](const Assignment& x) { return -1.5 * (x[0] ^ x[1]) + 4 * (x[1] ^ x[2]); });
  expect_costs("m.txt", "3 2\n1 2\n1 3\n",
               [](const Assignment& x) { return (x[0] ^ x[1]) + (x[0] ^ x[2]); });
  EXPECT_THAT(file_of("m.txt", "2 2\n1 2 1\n2 1 1\n").notes,
              testing::ElementsAre(testing::HasSubstr("both ways")));
  expect_refusals("m.txt", {{"2 1\n0 1 1\n", "line 2.*from 1 to 2"},
                            {"2 2\n1 2 1\n", "ends after 1 of its 2"},
                            {"3 2\n1 2 1\n2 3\n", "line 3.*weight is missing"},
                            {"3 2\n1 2\n2 3 5\n", "line 3.*has a weight"},
                            {"1 2 1\n2 3 1\n", "line 1.*just the numbers"}});
}

TEST_F(DiscreteFiles, BifIsReadInEveryStyle) {
  const std::string variables =
      "network \"a net\" { property \"x; y\"; }\n/* Two\nlines. */ variable a { type discrete [2] "
      "{<5, Asy/Patch}; }\n"
      "variable \"b\" { property at = (1, 2); type discrete[3] { one two three }; } // A comment.\n"
      "variable c { type discrete [2] { very low, 1 }; }\n"
      "probability (a) { table 0.4 0.6; }\nprobability ( b ) { default 0.2, 0.3, 0.5; }\n";
  const auto log_chance = [](const Assignment& x) {
    const double low = std::array{0.1, 0.2, 0.9, 0.9, 0.0, 0.9}[3 * x[0] + x[1]];
    return std::log(std::array{0.4, 0.6}[x[0]] * std::array{0.2, 0.3, 0.5}[x[1]] *
                    (x[2] == 0 ? low : 1 - low));
  };
  const std::string table = "probability (c a b) { table .1 .2 .9 .9 0 .9 .9 .8 .1 .1 1 .1; }\n";
  expect_costs("m.bif", table + variables, log_chance, 1e-12);
  expect_costs("m.bif",
               variables +
                   "probability (c | b, a) { (two, Asy/Patch) 0, 1; default 0.9, 0.1; (one, <5) "
                   "0.1, 0.9; (two <5) 0.2 0.8; }",
               log_chance, 1e-12);
  EXPECT_EQ(file_of("m.bif", variables + table).model.names()[2].labels[0], "very low");
  EXPECT_THAT(file_of("m.bif", variables + table).notes, testing::IsEmpty());
  EXPECT_THAT(file_of("m.bif", variables + "probability (c | a) { table .1 .9 .3 .7; }").notes,
              testing::ElementsAre(testing::HasSubstr("must change slowest")));
  expect_refusals(
      "m.bif",
      {{variables, "'c' has no block"},
       {variables + table + table, "line 9.*given twice"},
       {variables + "probability (c | a) { (<5) 0.5, 0.5; }", "line 8.*lacks a row"},
       {variables + "probability (c | a) { (5) 0.5, 0.5; }", "line 8.*'a' has no state '5'"},
       {variables + "probability (c | d) { }", "line 8.*no variable 'd'"},
       {variables + "probability (c) { table 0,5, 0,5; }",
        "line 8.*needs 2 probabilities here, but has 4"},
       {variables + "probability (c) { table 2 -1; }", "line 8.*negative"},
       {variables + "probability (c) { table 0.5 0.5", "ends before"},
       {"variable a { type discrete [3] {x, y}; }", "3 states, but lists 2"},
       {"variable a { type continuous; }", "'discrete'"},
       {"/* open", "never closed"}});
}

TEST_F(DiscreteFiles, AShortFileCannotFillTheMemory) {
  std::string file = "m 2 1000 500 9 1000 1000\n";
  for (int function = 0; function < 500; ++function) file += "2 0 1 1 1 3 4 0\n";
  const dualfield::Run run({.memory_limit = 2e7});
  expect_refusals("m.wcsp", {{file, "line [0-9]+: the model needs"}});
}

TEST_F(DiscreteFiles, EvidenceByNameIsWhatIsWritten) {
  DiscreteModel model({2, 3, 2});
  model.set_names({{"sky", {"clear", ">=7.5"}}, {"2"}, {"air pressure", {"2", "1"}}});
  write_labels(path("labels"), model, {1, 2, 0});
  EXPECT_EQ(read("labels"), "sky=>=7.5\n2=2\nair pressure=2\n");
  for (const auto& refusal :
       Refusals{{"sky=clear\nsky=fog", "line 2.*no label 'fog': it has clear and >=7.5"},
                {"sky=clear\n\nwind=0", "line 3.*no variable 'wind'"},
                {"2 = 3", "numbered from 0 to 2"},
                {"sky=clear\nsky=>=7.5", "line 2.*both clear and >=7.5"},
                {"sky=clear\n1 1 1", "both names and numbers"},
                {"sky=clear\nwind", "line 2.*not like variable=label"}}) {
    expect_error<FileError>(refusal.second,
                            [&] { read_evidence(write("e", refusal.first), model); });
  }
  EXPECT_EQ(model.log_value({1, 0, 0}), 0);
  read_evidence(path("labels"), model);
  EXPECT_EQ(solve_map(model).assignment, (Assignment{1, 2, 0}));
}

}  // namespace
}  // namespace dualfield::test
