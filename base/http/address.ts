/** Whether text is an http or https URL. */
export const isWebAddress = (text: string) => /^https?:\/\//i.test(text) && URL.canParse(text);
