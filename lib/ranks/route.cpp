#include "ranks/route.hpp"

namespace dualfield {

Route Route::asking(const Ranks& ranks, std::span<const Address> wanted, int first,
                    const std::function<int(int)>& locate) {
  Mail<int> names(ranks.rank_count());
  Mail<int> entries(ranks.rank_count());
  for (const Address& address : wanted) {
    names[address.owner].push_back(address.name);
    entries[address.owner].push_back(first++);
  }
  IndexLists sent;
  IndexLists received;
  for (const std::vector<int>& list : entries) received.push_back(list);
  for (std::vector<int>& list : ranks.deliver(std::move(names))) {
    for (int& item : list) item = locate(item);
    sent.push_back(list);
  }
  return {ranks, std::move(sent), std::move(received)};
}

Route Route::part(const std::function<bool(int)>& keeps) const {
  const auto kept = [&](const IndexLists& lists) {
    IndexLists shorter;
    for (int rank = 0; rank < lists.size(); ++rank) {
      std::vector<int> list;
      std::ranges::copy_if(lists[rank], std::back_inserter(list), keeps);
      shorter.push_back(list);
    }
    return shorter;
  };
  return {ranks_, kept(sent_), kept(received_)};
}

void Route::exchange(const IndexLists& leaving, const std::byte* out, const IndexLists& arriving,
                     std::byte* in, std::size_t entry_bytes) const {
  std::vector<std::span<const std::byte>> sent(leaving.size());
  std::vector<std::span<std::byte>> received(leaving.size());
  for (int rank = 0; rank < leaving.size(); ++rank) {
    sent[rank] = {out + leaving.start(rank) * entry_bytes, leaving[rank].size() * entry_bytes};
    received[rank] = {in + arriving.start(rank) * entry_bytes, arriving[rank].size() * entry_bytes};
  }
  ranks_.transport().exchange(sent, received);
}

}  // namespace dualfield
