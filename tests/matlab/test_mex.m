% The MEX function against the paper's formulas, written out here. tests/toolchains.sh runs it in Octave.

rand('state', 3);
randn('state', 3);
K = 9; nx = 4; ny = 6; P = 20;
directions = 0.8 * (rand(2, K) - 0.5);
gains = 1 + rand(K, 1);
array = {'array', [nx ny], 'spacing', [0.5 0.7]};
[iy, ix] = ndgrid(0:ny - 1, 0:nx - 1);
steer = @(toward) exp(-2i * pi * [0.5 * ix(:), 0.7 * iy(:)] * toward) / sqrt(nx * ny);
G = steer(directions);
signal = @(W) abs(diag(G' * W)) .^ 2;
rates_of = @(W) log2(1 + gains .* signal(W) ./ (1 + gains .* (sum(abs(G' * W) .^ 2, 2) - signal(W))));
design = @(varargin) leomimo_design(directions, gains, P, array{:}, varargin{:});

% Every method keeps the power, and reports the rates of its precoder.
for method = {'best', 'fast', 'learned', 'lambda-mm', 'equal', 'aslnr', 'rzf', 'mrt'}
  [W, rates] = design('method', method{1});
  assert(size(W), [nx * ny, K]);
  assert(norm(W, 'fro') ^ 2, P, -1e-6);
  assert(rates, rates_of(W), 1e-6);
end
[best, best_rates] = design();
[~, rates] = design('objective', 'max-min');
assert(max(rates) - min(rates) < 1e-3 && min(rates) > min(best_rates));
[~, rates] = design('objective', 'min-power', 'target_bps_hz', 0.5);
assert(rates, 0.5 * ones(K, 1), 1e-4);
[~, rates] = leomimo_design([], gains', single(P), 'steering', G);
assert(sum(rates), sum(best_rates), -0.01);

% Limits hold.
[u, v] = meshgrid(-1:0.01:1);
disc = [u(:), v(:)]'(:, hypot(u(:), v(:)) <= 0.8);
[W, rates, info] = design('antenna_limits_w', 0.5, 'protected_directions', [0.5; 0.1], 'protected_caps_w', 1e-4, ...
                          'mask_cap_w', 1, 'mask_radius', 0.8);
assert(max(sum(abs(W) .^ 2, 2)) <= 0.5 * (1 + 1e-9));
assert(norm(steer([0.5; 0.1])' * W) ^ 2 <= 1e-4 * (1 + 1e-9));
assert(max(sum(abs(steer(disc)' * W) .^ 2, 2)), 1, 0.01);
assert(rates, rates_of(W), 1e-6);
assert(info.limits([1 end]), {'total_power'; 'mask'});
W = design('satellite', [50 8 1000], 'flux_limit_db', -140, 'satellite_gain_dbi', 0, 'bandwidth_hz', 1e6);
assert(10 * log10(nx * ny * norm(steer([0; 0])' * W) ^ 2 / (4 * pi * 1e12)) <= -140 + 0.01);

% Scoring, as the beams are and turned down.
[rates, info] = leomimo_score(2 * best, directions, gains, P, array{:}, 'turn_down', true);
assert(info.back_off_db, 20 * log10(2), 1e-6);
assert(rates, best_rates, 1e-6);
warning('off', 'backtrace');
lastwarn('');
evalc('rates = leomimo_score(2 * best, directions, gains, P, array{:});');
assert(rates, rates_of(2 * best), 1e-9);
assert(!isempty(strfind(lastwarn(), 'total_power by 6.02 dB')));
assert(leomimo_score(sparse(real(best)), directions, gains, P, array{:}), rates_of(real(best)), 1e-9);

% phased.URA runs down each column from the top, and its response is weights' * exp(+j ...).
[row, column] = ndgrid(0:ny - 1, 0:nx - 1);
phased = exp(2i * pi * [0.5 * column(:), -0.7 * row(:)] * directions) / sqrt(nx * ny);
weights = design('convention', 'phased');
assert(abs(weights' * phased), abs(best' * G), 1e-9);
assert(leomimo_score(weights, directions, gains, P, array{:}, 'convention', 'phased'), best_rates, 1e-9);

% Any planar array, with a measured element and hardware errors.
xy = 0.6 * sqrt(0.5:20) .* [cos(2.4 * (1:20)); sin(2.4 * (1:20))];
listed = {'element_positions', xy, 'satellite', [50 8 1000], 'flux_limit_db', -140, 'bandwidth_hz', 1e6, ...
          'element_pattern', [0 9; 30 -20; 90 -20]};
[W, rates] = leomimo_design(directions, gains, P, listed{:});
heard = gains(:) .* abs(exp(2i * pi * directions' * xy) * W) .^ 2 / 20;
assert(rates, log2(1 + diag(heard) ./ (1 + sum(heard, 2) - diag(heard))), 1e-9);
assert(10 * log10(norm(sum(W)) ^ 2 / (4 * pi * 1e12)) + 9 <= -140 + 0.01);
[~, erring] = leomimo_design(directions, gains, P, listed{:}, 'phase_error_deg', 10);
assert(sum(erring) < sum(rates));

% Each fault is an error that names its cause.
faults = {
  'give the directions', @() leomimo_design(directions)
  'directions must have 2 rows', @() leomimo_design(directions', gains, P)
  'gains has 3 entries', @() leomimo_design(directions, gains(1:3), P)
  'gains must be finite', @() leomimo_design(directions, NaN * gains, P)
  'gains must be real', @() leomimo_design(directions, 1i * gains, P)
  'gains must hold numbers', @() leomimo_design(directions, {1}, P)
  'at most two dimensions', @() leomimo_design(zeros(2, 2, 2), gains, P)
  'power_w must be one', @() leomimo_design(directions, gains, [])
  'no users', @() leomimo_design([], [], P)
  'whole numbers', @() leomimo_design(directions, gains, P, 'array', [2.5 3])
  'above the limit', @() leomimo_design(directions, gains, P, 'array', [1e5 1e5])
  'in one place', @() leomimo_design(directions, gains, P, 'element_positions', zeros(2))
  'in pairs', @() design('method')
  'must be text', @() design(3, 4)
  'no method', @() design('method', 'magic')
  'needs a Fading', @() design('method', 'ergodic-mm')
  'colour is unknown', @() design('colour', 1)
  'given twice', @() design('array', [2 2])
  'precoder is 2 x 2', @() design('precoder', eye(2))
  'must be finite', @() design('precoder', NaN * best)};
for i = 1:rows(faults)
  caught = struct('message', 'nothing was raised', 'identifier', '');
  try
    faults{i, 2}();
  catch caught
  end
  assert(!isempty(strfind(caught.message, faults{i, 1})), 'wanted "%s", but got "%s"', faults{i, 1}, caught.message);
  assert(caught.identifier, 'leomimo:badArgument');
end

% The paper finds that its two algorithms give nearly the same ergodic rate.
clear leomimo_design
compare_algorithms;
assert(sums(:, 2), sums(:, 1), -0.01);
disp('The MEX function passed.');
