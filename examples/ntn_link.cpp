// Draws one urban link of TR 38.811 and takes it through Doppler and delay compensation to OFDM subcarriers.

#include <cstdio>
#include <leomimo/channel/ntn/coefficients.hpp>
#include <leomimo/channel/ntn/path_loss.hpp>
#include <leomimo/channel/ofdm.hpp>
#include <leomimo/geometry/orbit.hpp>
#include <leomimo/geometry/sphere.hpp>

int main() {
  using namespace leomimo;  // NOLINT(google-build-using-namespace)
  const ntn::Model model{ntn::Environment::urban, 2e9, ntn::State::los};
  const ntn::Terminal terminal{radians(60), 0, slant_range_m(radians(60), 600e3, kTr38811Earth.radius_m)};
  const Random random(1);

  const ntn::LargeScale drawn = ntn::draw_large_scale(model, {terminal}, random)[0];
  const double loss_db = ntn::path_loss(model, terminal, drawn.state, drawn.shadow_db).total_db();
  const ntn::Link link{model.frequency_hz, terminal.range_m, loss_db, ntn::draw_rays(model, terminal, drawn, random)};

  const MultipathChannel channel{response(Upa{}, 0.46, 0), Upa{2, 2, 0.5, 0.5},
                                 max_doppler_hz(model.frequency_hz, terminal.elevation_rad, 600e3),
                                 ntn::to_paths(link, {1, 0, 0})};
  const OfdmResponse symbol = ofdm_response(channel, Ofdm{}, 0);
  std::printf("loss %.1f dB, %td subcarriers, %td paths beyond the prefix\n", loss_db, symbol.vectors.cols(),
              symbol.late_paths);
}
