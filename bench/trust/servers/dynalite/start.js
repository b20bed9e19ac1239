import dynalite from 'dynalite';

dynalite({ createTableMs: 0, deleteTableMs: 0 }).listen(Number(process.env.PORT), '127.0.0.1', () =>
  console.log('ready'),
);
