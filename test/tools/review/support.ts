import { tempProject } from '../../support/project.js';
import { listen } from '../../support/server.js';

export const asking = (path) => `request:\n  path: ${path}\n`;
export const expectingSeats = (path, seats = 5) =>
  `# Kept as it is.\n${asking(path)}response:\n  statusCode: 200\n  body: { seats: ${seats} }\n`;

/** A project whose API answers with `project.seats`: as JSON, or at /image as bytes that need a body file. */
export async function seatsProject(files) {
  const url = await listen((req, res) => {
    if (req.url === '/image') return res.setHeader('Content-Type', 'image/png').end(image(project.seats));
    if (req.url === '/broken') return res.destroy();
    res.setHeader('Content-Type', 'application/json').end(JSON.stringify({ seats: project.seats }));
  });
  const project = {
    ...tempProject({ 'goldwire.config.yaml': `url: ${url}\n`, ...files }),
    seats: 5,
    /** Changes the API, and writes pending files for it. */
    propose(seats) {
      project.seats = seats;
      return project.goldwire(['--update-mode', 'pending']);
    },
  };
  return project;
}

export const image = (seats) => Buffer.alloc(2000, 0x80 + seats);
