import { type ReactNode, useState } from 'react';
import { generateRecoveryPhrase } from '../../../client/index.ts';
import { Button } from '../../ui/button.tsx';
import { Card } from '../../ui/card.tsx';
import { CopyButton } from '../../ui/copy-button.tsx';
import { Field, Form } from '../../ui/fields.tsx';

interface NewPhraseProps {
  onConfirmed(phrase: string): void;
  onCancel(): void;
}

/** One word from each third of the phrase. */
const wordsToAsk = (): number[] => [0, 8, 16].map((first) => first + Math.floor(Math.random() * 8));

export function NewPhrase({ onConfirmed, onCancel }: NewPhraseProps): ReactNode {
  const [phrase] = useState(generateRecoveryPhrase);
  const [asked, setAsked] = useState<number[]>();
  const [answers, setAnswers] = useState<Record<number, string>>({});
  const [wrong, setWrong] = useState<number[]>([]);
  const words = phrase.split(' ').map((word, index) => ({ word, index }));

  if (!asked) {
    return (
      <Card
        wide
        title="Your recovery phrase"
        lead="Write these words down in order, and keep them safe. Nothing else can decrypt your files, and nobody can reset them."
      >
        <ol className="words" aria-label="Your new words" translate="no">
          {words.map(({ word, index }) => (
            <li key={index}>{word}</li>
          ))}
        </ol>
        <div className="dialog-foot">
          <Button kind="quiet" onPress={onCancel}>
            Back
          </Button>
          <CopyButton text={phrase}>Copy</CopyButton>
          <Button kind="primary" autoFocus onPress={() => setAsked(wordsToAsk())}>
            I have written it down
          </Button>
        </div>
      </Card>
    );
  }

  function confirm(): void {
    const mistakes =
      asked?.filter((index) => answers[index]?.trim().toLowerCase() !== words[index]?.word) ?? [];
    setWrong(mistakes);
    if (mistakes.length === 0) onConfirmed(phrase);
  }
  return (
    <Card title="Confirm your phrase" lead="Enter these three words from what you wrote down.">
      <Form onSubmit={confirm}>
        {asked.map((index) => (
          <Field
            key={index}
            label={`Word ${index + 1}`}
            autoFocus={index === asked[0]}
            value={answers[index] ?? ''}
            onChange={(answer) => setAnswers({ ...answers, [index]: answer })}
            problem={wrong.includes(index) ? `That is not word ${index + 1} of your phrase.` : undefined}
          />
        ))}
        <Button kind="primary" type="submit">
          Confirm
        </Button>
      </Form>
      <Button kind="quiet" onPress={() => setAsked(undefined)}>
        Show the words again
      </Button>
    </Card>
  );
}
