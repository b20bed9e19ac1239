import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Packs the one tarball that all release tests install. */
export default function pack({ config, provide }) {
  const folder = mkdtempSync(join(tmpdir(), 'goldwire-tarball-'));
  execFileSync('npm', ['pack', '--pack-destination', folder], { cwd: config.root, stdio: 'pipe' });
  provide('tarball', join(folder, readdirSync(folder)[0]));
  return () => rmSync(folder, { recursive: true, force: true });
}
