#include "cluster.hpp"

#include <cstdlib>
#include <cstring>
#include <exception>
#include <leomimo/core/errors.hpp>

#ifdef LEOMIMO_HAS_MPI
#include <mpi.h>
#endif

namespace leomimo::cli {
namespace {

bool launched_with_others() {
  const char* size = std::getenv("OMPI_COMM_WORLD_SIZE");
  if (size == nullptr) size = std::getenv("PMI_SIZE");
  return size != nullptr && std::string_view(size) != "1";
}

}  // namespace

#ifdef LEOMIMO_HAS_MPI

Cluster::Cluster() {
  if (!launched_with_others()) return;
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm_size(MPI_COMM_WORLD, &size_);
}

// A process that fails leaves without finalising, which makes mpirun stop the others.
Cluster::~Cluster() {
  if (size_ > 1 && std::uncaught_exceptions() == 0) MPI_Finalize();
}

void Cluster::share(std::vector<char>& flags) const {
  if (size_ > 1) MPI_Bcast(flags.data(), static_cast<int>(flags.size()), MPI_CHAR, 0, MPI_COMM_WORLD);
}

void Cluster::send(const Finished& finished) const {
  const std::string message =
      finished.bytes + std::string(reinterpret_cast<const char*>(&finished.item), sizeof(Index));
  if (size_ > 1) MPI_Send(message.data(), static_cast<int>(message.size()), MPI_CHAR, 0, 0, MPI_COMM_WORLD);
}

std::optional<Finished> Cluster::receive() const {
  int waiting = 0;
  MPI_Status status;
  if (size_ > 1) MPI_Iprobe(MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, &waiting, &status);
  if (waiting == 0) return {};
  int length = 0;
  MPI_Get_count(&status, MPI_CHAR, &length);
  Finished finished{0, std::string(detail::to_size(length), '\0')};
  MPI_Recv(finished.bytes.data(), length, MPI_CHAR, status.MPI_SOURCE, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  std::memcpy(&finished.item, finished.bytes.data() + length - sizeof(Index), sizeof(Index));
  finished.bytes.resize(finished.bytes.size() - sizeof(Index));
  return finished;
}

#else

Cluster::Cluster() {
  detail::require(!launched_with_others(), "this leomimo was built without MPI; install Open MPI and build it again");
}

Cluster::~Cluster() = default;
void Cluster::share(std::vector<char>& /*flags*/) const {}
void Cluster::send(const Finished& /*finished*/) const {}
std::optional<Finished> Cluster::receive() const { return {}; }

#endif

}  // namespace leomimo::cli
