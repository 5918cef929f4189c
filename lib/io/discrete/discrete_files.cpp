#include "dualfield/io/discrete_files.hpp"

#include "conventions/names.hpp"
#include "dualfield/errors.hpp"
#include "dualfield/io/uai.hpp"
#include "io/discrete/readers.hpp"
#include "support/context.hpp"

namespace dualfield {
namespace {

DiscreteFormat format_by_name(const std::filesystem::path& path) {
  const std::string ending = io::lower_case(io::without_compression(path).extension().string());
  if (ending == ".cnf") return DiscreteFormat::wcnf;
  for (const auto& [name, format] : conventions::discrete_format_names) {
    const bool has_ending = format != DiscreteFormat::automatic && format != DiscreteFormat::maxcut;
    if (has_ending && ending == "." + std::string(name)) return format;
  }
  return DiscreteFormat::uai;
}

}  // namespace

DiscreteFile read_discrete(const std::filesystem::path& path, const DiscreteReadOptions& options) {
  using enum DiscreteFormat;
  const DiscreteFormat format = options.format == automatic ? format_by_name(path) : options.format;
  if (format != uai && format != lg && options.table_order != UaiOrder::automatic)
    throw InvalidInput(path.string() + ": only a UAI file has a choice of table order");
  const Context context(Resources{});
  io::Tokenizer words(path);
  switch (format) {
    case bif:
      return io::read_bif(words);
    case wcsp:
      return io::read_wcsp(words);
    case cfn:
      return io::read_cfn(words);
    case wcnf:
      return io::read_wcnf(words);
    case qpbo:
      return io::read_qpbo(words);
    case maxcut:
      return io::read_max_cut(words);
    default:
      return io::read_uai_tables(words, format == lg, options.table_order);
  }
}

DiscreteModel read_uai(const std::filesystem::path& path) {
  using enum DiscreteFormat;
  return read_discrete(path, {.format = format_by_name(path) == lg ? lg : uai}).model;
}

}  // namespace dualfield
