// Through NODE_OPTIONS, each Node process of a `start` command loads this first if the config has `upstreams`.

import { interceptFor } from '../http/intercept.js';

interceptFor(process.env);
