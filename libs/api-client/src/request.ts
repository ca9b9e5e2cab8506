import axios, { type AxiosInstance, type AxiosRequestConfig } from 'axios';

/** The instance behind every generated call. Set its `baseURL` and its Authorization header, or pass them per call. */
export const http: AxiosInstance = axios.create();

export async function request<Reply>(config: AxiosRequestConfig, options?: AxiosRequestConfig): Promise<Reply> {
  const { data } = await http.request<Reply>({
    ...config,
    ...options,
    headers: { ...config.headers, ...options?.headers },
  });
  return data;
}
