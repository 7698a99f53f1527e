// These suites spend much of their time waiting for servers and leases, so there is one worker more than cores.
module.exports = { ...require('./jest.config.js'), testRegex: '\\.slow\\.ts$', maxWorkers: 3, testTimeout: 40_000 };
