// nginx and Squid, on loopback, for as long as a test runs.
import { chmodSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { start } from './project.js';

export async function freePort() {
  const server = createServer();
  await new Promise((done) => server.listen(0, '127.0.0.1', done));
  const { port } = server.address();
  await new Promise((done) => server.close(done));
  return port;
}

/** `files` gets the folder and the port. Both programs give up root, so the folder is open to all. */
async function launch(program, files, args) {
  const dir = mkdtempSync(join(tmpdir(), 'goldwire-'));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  chmodSync(dir, 0o777);
  const port = await freePort();
  for (const [name, content] of Object.entries(files(dir, port))) writeFileSync(join(dir, name), content);
  const { child, seen, done } = start(program, args(dir));
  onTestFinished(async () => {
    child.kill('SIGTERM');
    await done;
  });
  const accepts = () =>
    new Promise((resolve) => {
      const socket = connect(port, '127.0.0.1', () => resolve(socket.destroy() && true));
      socket.on('error', () => resolve(false));
    });
  await vi.waitFor(async () => expect(await accepts(), seen.output).toBe(true), { timeout: 60_000 });
  return { port, log: () => readFileSync(join(dir, 'access.log'), 'utf8') };
}

/** One server block. `listen` follows the address, as in `ssl http2`; the paths in `block` are those of `files`. */
export async function nginx(listen, block, files = {}) {
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path tmp;`);
  const config = (port) => `daemon off; master_process off; pid nginx.pid; events {}
    http { access_log off; ${temporary.join(' ')} server { listen 127.0.0.1:${port} ${listen}; ${block} } }`;
  const { port } = await launch(
    'nginx',
    (_dir, free) => ({ ...files, 'nginx.conf': config(free) }),
    (dir) => ['-e', 'stderr', '-p', dir, '-c', 'nginx.conf'],
  );
  return `${listen.includes('ssl') ? 'https' : 'http'}://127.0.0.1:${port}`;
}

/** A proxy that asks for a login, goes only to loopback, and refuses paths with `forbidden`. */
export function squid(user, password) {
  const config = (dir, port) => `http_port 127.0.0.1:${port}
pid_filename none
access_log stdio:${dir}/access.log
cache_log /dev/null
coredump_dir ${dir}
netdb_filename none
pinger_enable off
dns_nameservers 127.0.0.1
udp_incoming_address 127.0.0.1
visible_hostname localhost
shutdown_lifetime 0 seconds
cache deny all
auth_param basic program /bin/sh ${dir}/login.sh
acl known proxy_auth REQUIRED
acl loopback dst -n 127.0.0.1
acl forbidden urlpath_regex forbidden
http_access deny forbidden
http_access deny !known
http_access allow loopback
http_access deny all
`;
  const login = `while read -r line; do [ "$line" = '${user} ${password}' ] && echo OK || echo ERR; done\n`;
  return launch(
    'squid',
    (dir, port) => ({ 'squid.conf': config(dir, port), 'login.sh': login }),
    (dir) => ['-N', '-n', `goldwire${process.pid}`, '-f', join(dir, 'squid.conf')],
  );
}
