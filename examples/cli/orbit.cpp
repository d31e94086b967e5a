#include <leomimo/io/states.hpp>

#include "inputs.hpp"

namespace leomimo::cli {

void run_orbit(const OrbitSettings& settings, const Invocation& call) {
  insist(settings.orbits.given(), "give a file of element sets, or --walker");
  call.ignore_unless(settings.span.duration_s > 0, {"--step-s"}, "without --duration-s there is one instant");
  const std::filesystem::path out = call.single_file(settings.out, "states.csv");
  const std::vector<double> times_s = settings.span.times_s();
  const Constellation constellation = load_constellation(settings.orbits, settings.skip_bad_rows, times_s, call);
  const std::size_t first = constellation.at(times_s.front()).size();
  insist_count(static_cast<Index>(first) * size_of(times_s), 100'000'000,
               "the number of satellites times that of instants");
  io::OutputFiles files;
  io::OutputStream& table = files.open(out);
  table.write(io::states_header());

  Index done = 0;
  for (const double time_s : times_s) {
    table.write(io::states_rows(constellation.at(time_s)));
    if (times_s.size() > 1) show_progress(++done, size_of(times_s));
  }
  call.record_beside(files, out);
  files.commit();
  call.print_columns();
  std::printf("%s\n", words("wrote ", first, " satellites at ", times_s.size(),
                            times_s.size() > 1 ? " instants to " : " instant to ", out.string())
                          .c_str());
}

}  // namespace leomimo::cli
