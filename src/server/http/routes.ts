import { adminRoutes } from './admin.ts';
import { backendlessRename } from './dialects/backendless.ts';
import { careValidateRename } from './dialects/carevalidate.ts';
import { kooDriveRename } from './dialects/koodrive.ts';
import { attributesRoute } from './hcfs/attributes.ts';
import { batchRoutes } from './hcfs/batches.ts';
import { changeRoutes } from './hcfs/changes.ts';
import { deleteRoutes } from './hcfs/delete.ts';
import { downloadRoutes } from './hcfs/download.ts';
import { entryRoutes } from './hcfs/entries.ts';
import { folderRoutes } from './hcfs/folders.ts';
import { listingRoutes } from './hcfs/listings.ts';
import { pastRoutes } from './hcfs/past.ts';
import { renameRoute } from './hcfs/rename.ts';
import { sessionRoutes } from './hcfs/sessions.ts';
import { summaryRoutes } from './hcfs/summaries.ts';
import { uploadRoute } from './hcfs/upload.ts';
import { openApiRoute } from './openapi.ts';
import type { Route } from './route.ts';
import { serviceRoutes } from './service.ts';
import { ownerRoutes } from './shares/owner.ts';
import { recipientRoutes } from './shares/recipient.ts';
import { whoamiRoute } from './whoami.ts';

export const routes: Route[] = [
  ...folderRoutes,
  renameRoute,
  attributesRoute,
  uploadRoute,
  ...sessionRoutes,
  ...batchRoutes,
  ...downloadRoutes,
  ...deleteRoutes,
  ...listingRoutes,
  ...entryRoutes,
  ...summaryRoutes,
  ...changeRoutes,
  ...pastRoutes,
  ...ownerRoutes,
  ...recipientRoutes,
  backendlessRename,
  kooDriveRename,
  careValidateRename,
  whoamiRoute,
  ...adminRoutes,
  ...serviceRoutes,
  openApiRoute(() => routes),
];
