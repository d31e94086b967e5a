function varargout = leomimo_design(varargin)
%LEOMIMO_DESIGN Downlink beams for one LEO satellite. Run build.m once to compile it.
%   [W, RATES, INFO] = LEOMIMO_DESIGN(DIRECTIONS, GAINS, POWER_W, NAME, VALUE, ...)
%
%   DIRECTIONS is 2 x K, with a column (u, v) for each user. GAINS holds each one's mean gain over its noise, in 1/W.
%   W is M x K, in sqrt(W), and RATES is K x 1, in bit/s/Hz. INFO has the status, iterations, trace, lambda and sinr_db,
%   and margins_db for each of the limits. Errors count users from 0.
%
%   The array and the users
%     'array', [NX NY]            12 x 12 by default. Element (ix, iy), counted from 0, is row ix * NY + iy + 1 of W.
%     'spacing', [DX DY]          In wavelengths; 1 by default.
%     'convention', 'phased'      W holds the weights of a phased.URA of Size [NY NX].
%     'element_positions', XY     Any planar array, in place of those three: 2 x M, in wavelengths.
%     'steering', G               Any M x K responses, in place of the array and of DIRECTIONS, which may be [].
%     'weights', WEIGHTS          Of the users, in the objective.
%     'fading', SAMPLES           Of the fading power, with a column for each user. RATES are then ergodic.
%
%   The method
%     'objective', NAME           'sum-rate', 'proportional-fair', 'max-min', or 'min-power' with 'target_bps_hz'.
%     'method', NAME              'best', 'fast', 'learned', 'lambda-mm' (Algorithm 2), 'equal', 'aslnr', 'rzf' or 'mrt'.
%                                 With 'fading' also 'ergodic-mm' (Algorithm 1) and 'fast-ergodic'.
%     'iterations', N             The most steps.
%
%   Limits on the beams
%     'antenna_limits_w', LIMITS  One for all antennas, or one for each.
%     'protected_directions', D   2 x sites, with 'protected_caps_w'. With 'steering', give 'protected_responses'.
%     'mask_cap_w', CAP           On the power in every direction within 'mask_radius' of boresight.
%
%   Or, in place of the last two, limits on the ground
%     'satellite', [LAT LON KM]   With 'heading_deg', 'frequency_hz', 'bandwidth_hz', 'satellite_gain_dbi',
%                                 'element_exponent' and 'max_nadir_deg'.
%     'element_pattern', TABLE    Rows of an angle from nadir in degrees and a gain in dBi, in place of that gain and
%                                 that exponent.
%     'flux_limit_db', [LOW HIGH] In dBW/m^2/MHz.
%     'gso_limit_db', LIMIT       In dBW/m^2 in 40 kHz, into a dish of 'gso_dish_m'.
%     'protect', SITES            A row of latitude, longitude and flux limit for each.
%
%   Hardware errors. Limits on directions and on the ground then hold at the 'confidence', 0.95 by default
%     'phase_error_deg', 'gain_error_db', 'failed_elements', 'pointing_error_deg', and 'fractional_bandwidth' for squint.
%
%   See also LEOMIMO_SCORE, COMPARE_ALGORITHMS.
error('leomimo:notBuilt', 'leomimo_design is not compiled yet: run build.m in %s', fileparts(mfilename('fullpath')));
end
