module.exports = { ...require('./jest.config.js'), testRegex: '\\.slow\\.ts$', maxWorkers: 1 };
