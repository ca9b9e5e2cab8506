import { uploadOtaRelease } from '@hostkeep/api-client';
import { MAX_PACKAGE_BYTES } from '@hostkeep/contracts';
import { FileInput, Progress, Stack, Text } from '@mantine/core';
import { IconFileZip, IconSignature } from '@tabler/icons-react';
import { type ReactElement, useEffect, useRef, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { byteSize } from '../../components/byte-size';
import { FormDialog } from '../../components/form-dialog';
import { showSuccess } from '../../components/toasts';

/** More than a signature has, so that the hub refuses a wrong file without being sent all of it. */
const SIGNATURE_READ_BYTES = 200;

/** Closing it stops the upload. */
export function UploadDialog({ onClose }: { onClose: () => void }): ReactElement {
  const { t } = useTranslation();
  const [file, setFile] = useState<File | null>(null);
  const [signature, setSignature] = useState<File | null>(null);
  const [sent, setSent] = useState<number | null>(null);
  const upload = useRef<AbortController>(null);
  useEffect(() => () => upload.current?.abort(), []);

  const submit = async (): Promise<void> => {
    if (!file) throw new Error(t('ota.chooseFile'));
    if (file.size > MAX_PACKAGE_BYTES) throw new Error(t('ota.tooLarge'));
    const query = {
      package_name: file.name,
      package_signature: await signature?.slice(0, SIGNATURE_READ_BYTES).text(),
    };
    upload.current = new AbortController();
    setSent(0);
    const options = {
      signal: upload.current.signal,
      timeout: 0,
      onUploadProgress: ({ loaded }: { loaded: number }) => setSent(loaded),
    };
    const { version } = await uploadOtaRelease(file, query, options).finally(() => setSent(null));
    showSuccess(t('ota.added', { version }));
  };
  return (
    <FormDialog title={t('ota.upload')} onClose={onClose} submitLabel={t('ota.uploadNow')} submit={submit}>
      <FileInput
        label={t('ota.package')}
        description={t('ota.packageHint')}
        placeholder={t('ota.chooseFile')}
        accept=".zip"
        leftSection={<IconFileZip size={16} />}
        value={file}
        onChange={setFile}
        disabled={sent !== null}
        data-autofocus
      />
      <FileInput
        label={t('ota.signatureOptional')}
        description={t('ota.signatureHint')}
        accept=".sig"
        leftSection={<IconSignature size={16} />}
        value={signature}
        onChange={setSignature}
        disabled={sent !== null}
        clearButtonProps={{ 'aria-label': t('dialog.delete') }}
        clearable
      />
      {file && sent !== null && (
        <Stack gap={4}>
          <Progress aria-label={t('operations.progress')} value={(100 * sent) / Math.max(file.size, 1)} animated />
          <Text size="xs" c="dimmed" role="status">
            {sent < file.size ? `${byteSize(sent)} / ${byteSize(file.size)}` : t('ota.checking')}
          </Text>
        </Stack>
      )}
    </FormDialog>
  );
}
