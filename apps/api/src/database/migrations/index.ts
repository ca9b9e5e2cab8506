import { Foundation1797724800000 } from './1797724800000-foundation';
import { Services1797724800001 } from './1797724800001-services';
import { AlertsAndFleetUpdate1797724800002 } from './1797724800002-alerts-and-fleet-update';
import { Ota1797724800003 } from './1797724800003-ota';
import { SystemUpdate1797724800004 } from './1797724800004-system-update';
import { Snapshots1797724800005 } from './1797724800005-snapshots';
import { Plans1797724800006 } from './1797724800006-plans';
import { Scale1797724800007 } from './1797724800007-scale';

export const MIGRATIONS = [
  Foundation1797724800000,
  Services1797724800001,
  AlertsAndFleetUpdate1797724800002,
  Ota1797724800003,
  SystemUpdate1797724800004,
  Snapshots1797724800005,
  Plans1797724800006,
  Scale1797724800007,
];
