#pragma once

#include "dualfield/io/discrete_files.hpp"
#include "io/tokenizer.hpp"

/// One reader for each format of discrete models.
namespace dualfield::io {

DiscreteFile read_uai_tables(Tokenizer& words, bool in_logs, UaiOrder order);
DiscreteFile read_bif(Tokenizer& words);
DiscreteFile read_wcsp(Tokenizer& words);
DiscreteFile read_cfn(Tokenizer& words);
DiscreteFile read_wcnf(Tokenizer& words);
DiscreteFile read_qpbo(Tokenizer& words);
DiscreteFile read_max_cut(Tokenizer& words);

}  // namespace dualfield::io
