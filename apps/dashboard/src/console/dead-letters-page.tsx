import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useList, useRead } from '../api/queries.ts';
import type { AdminRoutes } from '../api/routes.ts';
import { counted } from '../format/numbers.ts';
import { dateAndTime } from '../format/times.ts';
import { ActionButton } from '../ui/action-button.tsx';
import { Code } from '../ui/code.tsx';
import { DialogButton, DialogLink } from '../ui/dialog-host.tsx';
import { Dialog, FormDialog } from '../ui/dialog.tsx';
import { Notice } from '../ui/notice.tsx';
import { Card, Page } from '../ui/page.tsx';
import { Empty, Loaded } from '../ui/states.tsx';
import { actions, List } from '../ui/table.tsx';
import { Time } from '../ui/time.tsx';
import { Facts, Lines } from '../ui/values.tsx';
import { useAdmin } from './admin.ts';

type DeadLetter = AdminRoutes['GET /dead-letters']['output']['deadLetters'][number];

function DeadLetterDetails({ of: { deadLetterId, type } }: { of: DeadLetter }): ReactNode {
  const deadLetter = useRead(useAdmin(), 'GET /dead-letters/{deadLetterId}', { params: { deadLetterId } });
  return (
    <Dialog title={type}>
      <Loaded from={deadLetter}>
        {({ accountId, failedAt, attempts, error, data }) => (
          <>
            <Facts
              of={{
                Account: <Link to={`/accounts/${accountId}`}>{accountId}</Link>,
                Failed: `${dateAndTime(failedAt)}, after ${counted(attempts, 'attempt')}`,
                Error: error,
              }}
            />
            <Code name="Data">{JSON.stringify(data ?? null, null, 2)}</Code>
          </>
        )}
      </Loaded>
    </Dialog>
  );
}

function DeadLetterActions({ of: { deadLetterId, type } }: { of: DeadLetter }): ReactNode {
  const admin = useAdmin();
  const params = { deadLetterId };
  const discard = (
    <FormDialog
      title={`Discard ${type}?`}
      submit="Discard"
      danger
      done="It is discarded."
      run={() => admin.call('DELETE /dead-letters/{deadLetterId}', { params })}
    >
      <p>It will never be handled. This cannot be undone.</p>
    </FormDialog>
  );
  return (
    <>
      <ActionButton
        look="quiet"
        aria-label={`Replay ${type}`}
        done="It is being tried again."
        run={() => admin.call('POST /dead-letters/{deadLetterId}/replay', { params })}
      >
        Replay
      </ActionButton>
      <DialogButton look="risky" aria-label={`Discard ${type}`} dialog={discard}>
        Discard
      </DialogButton>
    </>
  );
}

export function DeadLettersPage(): ReactNode {
  const admin = useAdmin();
  const pages = useList(admin, 'GET /dead-letters', {}, (page) => [page], { every: 10_000 });
  const list = { ...pages, data: pages.data?.flatMap(({ deadLetters }) => deadLetters) };
  const unavailable = [...new Set(pages.data?.flatMap((page) => page.unavailable))];
  const replayAll = (
    <FormDialog
      title="Replay every dead letter?"
      submit="Replay all"
      done={({ replayed }) => `${counted(replayed, 'dead letter')} replayed.`}
      run={() => admin.call('POST /dead-letters/replay', { body: {} })}
    >
      <p>Events are handled again and mail is sent, however old. Whatever fails again comes back here.</p>
    </FormDialog>
  );
  return (
    <Page
      title="Dead letters"
      about="Events that a service could not handle, and mail that could not be sent, after every retry."
      actions={Boolean(list.data?.length) && <DialogButton dialog={replayAll}>Replay all</DialogButton>}
    >
      {unavailable.length > 0 && (
        <Notice tone="warn" title="This list is not complete">
          No answer came from: {unavailable.join(', ')}.
        </Notice>
      )}
      <Card>
        <List
          label="Dead letters"
          from={list}
          idOf={({ deadLetterId }) => deadLetterId}
          columns={[
            {
              title: 'What',
              cell: (deadLetter) => (
                <Lines below={deadLetter.error}>
                  <DialogLink dialog={<DeadLetterDetails of={deadLetter} />}>{deadLetter.type}</DialogLink>
                </Lines>
              ),
            },
            { title: 'Source', cell: ({ source }) => source },
            { title: 'Failed', cell: ({ failedAt }) => <Time at={failedAt} /> },
            actions((deadLetter: DeadLetter) => <DeadLetterActions of={deadLetter} />),
          ]}
          empty={
            <Empty icon="check" title="No dead letters">
              Whatever fails for good is kept here, so that you can replay it.
            </Empty>
          }
        />
      </Card>
    </Page>
  );
}
