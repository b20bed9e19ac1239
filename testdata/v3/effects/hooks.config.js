export default {
  app: '../../../test/frozen/effects.js',
  paths: 'hooks',
  hooks: {
    afterSetup: ({ vars }) => Object.assign(vars, { saved: 'state' }),
  },
};
