#include "cluster.hpp"

#include <cstdlib>
#include <cstring>
#include <exception>

#include "console.hpp"

#ifdef LEOMIMO_HAS_MPI
#include <mpi.h>
#endif

namespace leomimo::cli {
namespace {

/// Open MPI and MPICH give the number of processes. PMIx, as Slurm uses it, gives only this one's rank.
bool launched_with_others() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) {
    if (const char* size = std::getenv(name)) return std::string_view(size) != "1";
  }
  const char* const tasks = std::getenv("SLURM_STEP_NUM_TASKS");
  return std::getenv("PMIX_RANK") != nullptr && (tasks == nullptr || std::string_view(tasks) != "1");
}

}  // namespace

#ifdef LEOMIMO_HAS_MPI

Cluster::Cluster() {
  if (!launched_with_others()) return;
  started_ = true;
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm_size(MPI_COMM_WORLD, &size_);
}

// A process that fails leaves without finalising, which makes mpirun stop the others.
Cluster::~Cluster() {
  if (started_ && std::uncaught_exceptions() == 0) MPI_Finalize();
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
  Finished finished{0, std::string(static_cast<std::size_t>(length), '\0')};
  MPI_Recv(finished.bytes.data(), length, MPI_CHAR, status.MPI_SOURCE, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  std::memcpy(&finished.item, finished.bytes.data() + length - sizeof(Index), sizeof(Index));
  finished.bytes.resize(finished.bytes.size() - sizeof(Index));
  return finished;
}

#else

Cluster::Cluster() {
  insist(!launched_with_others(), "this leomimo was built without MPI; install Open MPI and build it again");
}

Cluster::~Cluster() = default;
void Cluster::share(std::vector<char>& /*flags*/) const {}
void Cluster::send(const Finished& /*finished*/) const {}
std::optional<Finished> Cluster::receive() const { return {}; }

#endif

}  // namespace leomimo::cli
