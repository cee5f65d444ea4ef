% Design a code with polardesign, encode with it in MATLAB or Octave, and read a simulation's results.
% The command polardesign must be on the path. Run this script in a folder that it may write to.

% The code, with its indices counted from 1. MATLAB's system() returns what the command printed.
[status, output] = system('polardesign design --N 128 --K 64 --method wd --one-based -o code.mat');
assert(status == 0, 'polardesign failed: %s', output);
code = load('code.mat');

% Its generator matrix is the rows code.info of the polar transform.
transform = 1;
for step = 1:log2(code.N)
    transform = kron([1 0; 1 1], transform);
end
generator = transform(code.info, :);
fprintf('The lightest of the %d rows has weight %d.\n', code.K, min(sum(generator, 2)));

% Send ten words at an Eb/N0 of 6 dB, and have polardesign decode them. A frame is a row.
payloads = randi([0 1], 10, code.K);
variance = code.N / (2 * code.K * 10^(6 / 10));
llr = 2 / variance * (1 - 2 * mod(payloads * generator, 2) + sqrt(variance) * randn(10, code.N));
save('-v7', 'llr.mat', 'llr');
[status, output] = system('polardesign decode code.mat --input llr.mat --list 32 -o decoded.mat');
assert(status == 0, 'polardesign failed: %s', output);
decoded = load('decoded.mat');
fprintf('%d of 10 frames were decoded correctly.\n', sum(all(decoded.payloads == payloads, 2)));

% Results come as JSON. It goes to a file, since MATLAB's system() would mix the command's notes into it.
[status, output] = system('polardesign simulate code.mat --snr 1,2,3 --list 8 -o curve.json');
assert(status == 0, 'polardesign failed: %s', output);
result = jsondecode(fileread('curve.json'));
points = result.results(1).points;
fprintf('Eb/N0 %g dB: BLER %.2e\n', [points.ebn0_db; points.bler]);
% To draw them: semilogy([points.ebn0_db], [points.bler])
