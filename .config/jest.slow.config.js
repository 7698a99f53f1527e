module.exports = { ...require('./jest.config.js'), testRegex: '\\.slow\\.ts$' };
